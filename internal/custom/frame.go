package custom

import (
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
)

// frame is the state of a guided path: the coordinates z = (x - centre) / width, and beside them the force on z. The
// survey's numbers are parameters that training leaves alone, so that a model carries them.
type frame struct {
	*target
	centre, width, inverse autodiff.Param
	squash, limit          autodiff.Param // the force saturates smoothly, so that no path overflows
	logDet                 autodiff.Param
}

// typicalForces is the limit of a force.
const typicalForces = 20

func (s *Surveyed) frame(l *autodiff.Layout) *frame {
	f, n := &frame{target: s.target}, s.Rows()
	all := l.Derived(slices.Concat(s.centres, s.widths, s.forces), 5*n+1, f)
	f.centre, f.width, f.inverse, f.squash, f.limit, f.logDet = all.Slice(0, n), all.Slice(n, 2*n), all.Slice(2*n, 3*n), all.Slice(3*n, 4*n), all.Slice(4*n, 5*n), all.Slice(5*n, 5*n+1)
	return f
}

func (f *frame) Expand(params, coef []float64) {
	n := f.Rows()
	copy(coef, params[:2*n])
	coef[5*n] = 0
	for i, width := range params[n : 2*n] {
		limit := typicalForces * params[2*n+i]
		coef[2*n+i], coef[3*n+i], coef[4*n+i] = 1/width, 2/limit, limit*width
		coef[5*n] += math.Log(width)
	}
}

func (*frame) Pull(_, _ []float64) {}

func (f *frame) z(t *phase.Tile) autodiff.Var     { return t.X.Slice(0, f.Rows()) }
func (f *frame) force(t *phase.Tile) autodiff.Var { return t.X.Slice(f.Rows(), 2*f.Rows()) }

func (f *frame) refresh(t *phase.Tile) {
	defer t.Release(t.Arena.Mark())
	t.Forces++
	x, force := t.New(f.Rows()), t.New(f.Rows())
	t.Filter(x, f.width, f.z(t))
	t.AddParam(x, 1, f.centre)
	if _, force.Value = f.evaluate(&t.Tape, x.Value); t.Recording() {
		t.Push(autodiff.Node{Rule: f, Y: force, X: x})
	}
	t.Filter(force, f.squash, force)
	t.Logistic(force, force)
	t.ScaleShift(force, 2, -1, force)
	t.Filter(f.force(t), f.limit, force)
}

// Backward is the adjoint of the user's force.
func (f *frame) Backward(t *autodiff.Tape, n *autodiff.Node) {
	product := t.Arena.Zeros(f.Rows())
	f.curvature(t, n.X.Value, n.Y.Adjoint, product)
	t.Kernels.Axpy(n.X.Adjoint, -1, product)
}

// Map takes z to x at the end of a path.
func (f *frame) Map(t *phase.Tile, inverse bool, h float64) {
	z := f.z(t)
	if inverse {
		t.AddParam(z, -1, f.centre)
		t.Filter(z, f.inverse, z)
		t.AddParam(t.Work, -h, f.logDet)
		f.refresh(t)
		return
	}
	t.Filter(z, f.width, z)
	t.AddParam(z, 1, f.centre)
	t.AddParam(t.Work, h, f.logDet)
}
