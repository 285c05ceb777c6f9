package custom

import (
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
)

// standardised are the variables of a guided path: z = (x - centre) / width. They implement [diagonal.Coordinates], and
// cache the force on z. The survey's numbers are parameters that training leaves alone, so that a model carries them.
type standardised struct {
	*target
	centre, width, inverseWidth autodiff.Param
	logDet                      autodiff.Param

	// The force F is replaced by limit * tanh(F / limit), so that no path overflows.
	twiceOverLimit, limitOnZ autodiff.Param
}

// forceLimit is in units of a force's standard deviation in the survey. Typical paths hardly feel it.
const forceLimit = 20

func (s *Surveyed) standardised(l *autodiff.Layout) *standardised {
	const perCoordinate = 5
	c, n := &standardised{target: s.target}, s.Rows()
	all := l.Derived(slices.Concat(s.centres, s.widths, s.forces), perCoordinate*n+1, c)
	for i, p := range []*autodiff.Param{&c.centre, &c.width, &c.inverseWidth, &c.twiceOverLimit, &c.limitOnZ} {
		*p = all.Slice(i*n, (i+1)*n)
	}
	c.logDet = all.Slice(perCoordinate*n, perCoordinate*n+1)
	return c
}

// Expand implements [autodiff.Map].
func (c *standardised) Expand(params, coef []float64) {
	n := c.Rows()
	widths, forces := params[n:2*n], params[2*n:]
	copy(coef, params[:2*n])
	inverseWidth, twiceOverLimit, limitOnZ := coef[2*n:], coef[3*n:], coef[4*n:]
	var logDet float64
	for i, width := range widths {
		limit := forceLimit * forces[i]
		inverseWidth[i] = 1 / width
		twiceOverLimit[i] = 2 / limit
		limitOnZ[i] = limit * width
		logDet += math.Log(width)
	}
	coef[5*n] = logDet
}

// Pull implements [autodiff.Map]. It passes no gradient on.
func (*standardised) Pull(_, _ []float64) {}

func (c *standardised) z(t *phase.Tile) autodiff.Var     { return t.X.Slice(0, c.Rows()) }
func (c *standardised) force(t *phase.Tile) autodiff.Var { return t.X.Slice(c.Rows(), 2*c.Rows()) }

func (c *standardised) Refresh(t *phase.Tile) {
	defer t.Release(t.Arena.Mark())
	t.Forces++
	x, force := t.New(c.Rows()), t.New(c.Rows())
	t.Filter(x, c.width, c.z(t))
	t.AddParam(x, 1, c.centre)
	_, force.Value = c.evaluate(&t.Tape, x.Value)
	if t.Recording() {
		t.Push(autodiff.Node{Rule: c, Y: force, X: x})
	}

	// tanh(y) = 2 logistic(2 y) - 1
	t.Filter(force, c.twiceOverLimit, force)
	t.Logistic(force, force)
	t.ScaleShift(force, 2, -1, force)
	t.Filter(c.force(t), c.limitOnZ, force)
}

// Backward is the adjoint of the user's force.
func (c *standardised) Backward(t *autodiff.Tape, n *autodiff.Node) {
	product := t.Arena.Zeros(c.Rows())
	c.curvature(t, n.X.Value, n.Y.Adjoint, product)
	t.Kernels.Axpy(n.X.Adjoint, -1, product)
}

func (c *standardised) AddForces(t *phase.Tile, y autodiff.Var, h float64, linear, force autodiff.Param) {
	t.AddFilters(y, h, linear, c.z(t), force, c.force(t))
}

// Map takes z to x.
func (c *standardised) Map(t *phase.Tile, inverse bool, h float64) {
	z := c.z(t)
	if inverse {
		t.AddParam(z, -1, c.centre)
		t.Filter(z, c.inverseWidth, z)
		t.AddParam(t.Work, -h, c.logDet)
		c.Refresh(t)
		return
	}
	t.Filter(z, c.width, z)
	t.AddParam(z, 1, c.centre)
	t.AddParam(t.Work, h, c.logDet)
}
