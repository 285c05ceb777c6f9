package phi4

import (
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// frame is the state of a guided path. It holds the field's modes u, and keeps two things up to date beside them.
// One is the rest of the force: the target's less the mean field's, which is -stiffness * u. The other is the offset,
// which takes the place of u[0] in that formula, because the constant mode keeps its quartic potential.
type frame struct {
	*meanField
	sites            int
	hartley          hartley
	transform        autodiff.Rotation
	cubic, restoring kernels.Quartic // give the rest of the force, and the offset
}

func newFrame(m *meanField) *frame {
	sites, variance, h := len(m.k2), m.width*m.width, newHartley(m.shape)
	return &frame{
		m, sites, h, autodiff.Rotation{Map: h},
		kernels.Quartic{1: 12 * m.lambda * m.square, 3: -4 * m.lambda},
		kernels.Quartic{1: m.curvature * variance, 3: 4 * m.lambda / float64(sites) * variance},
	}
}

func (f *frame) modes(t *phase.Tile) autodiff.Var { return t.X.Slice(0, f.sites) }

// refresh computes what the frame keeps beside the modes.
func (f *frame) refresh(t *phase.Tile) {
	t.Forces++
	k, n, x := t.Kernels, f.sites, t.X.Value
	rest := x[n : 2*n]
	if f.hartley.transform(&t.Tape, rest, x[:n]); t.Recording() {
		slopes := t.Arena.Rows(n + 1)
		k.Poly(slopes[:n], new(f.cubic.Derivative()), rest)
		k.Poly(slopes[n:], new(f.restoring.Derivative()), x)
		t.Push(autodiff.Node{Rule: f, X: t.X, Old: slopes})
	}
	k.Poly(rest, &f.cubic, rest)
	f.hartley.transform(&t.Tape, rest, rest)
	k.Poly(x[2*n:], &f.restoring, x)
	k.Axpy(rest[:1], -f.shifted(0), x)
	k.Axpy(rest[:1], f.modeStiffness(0), x[2*n:])
}

// Backward is the adjoint of refresh.
func (f *frame) Backward(t *autodiff.Tape, node *autodiff.Node) {
	k, n, x := t.Kernels, f.sites, node.X.Adjoint
	rest := x[n : 2*n]
	k.Axpy(x[2*n:], f.modeStiffness(0), rest)
	k.Axpy(x[:1], -f.shifted(0), rest)
	k.MulAdd(x[:1], node.Old[n:], x[2*n:])
	f.hartley.transform(t, rest, rest)
	k.Mul(rest, rest, node.Old)
	f.hartley.transform(t, rest, rest)
	k.Axpy(x[:n], 1, rest)
	clear(x[n:])
}

// Map takes the modes to the field at the end of a path. The transform is orthogonal, so it adds no work.
func (f *frame) Map(t *phase.Tile, inverse bool, _ float64) {
	f.transform.Apply(&t.Tape, f.modes(t), inverse)
	if inverse {
		f.refresh(t)
	}
}

// modeField is a filter of the mean-field force plus a filter of the rest. While it is computed, the offset changes
// places with the constant mode.
type modeField struct {
	*frame
	linear, rest autodiff.Param
}

func (m *modeField) Add(t *phase.Tile, y autodiff.Var, h float64) {
	n, x := m.sites, t.X.Value
	x[0], x[2*n] = x[2*n], x[0]
	if t.Recording() {
		t.Push(autodiff.Node{Rule: m, Y: y, X: t.X, H: h, Old: t.Save(x[:2*n])})
	}
	t.Kernels.AddFilters(y.Value, h, t.Values(m.linear), x, t.Values(m.rest), x[n:])
	x[0], x[2*n] = x[2*n], x[0]
}

func (m *modeField) Backward(t *autodiff.Tape, node *autodiff.Node) {
	k, n, x, adjoint := t.Kernels, m.sites, node.X.Adjoint, t.Arena.Rows(m.sites)
	k.Scale(adjoint, node.H, node.Y.Adjoint)
	x[0], x[2*n] = x[2*n], x[0]
	for i, weights := range [...]autodiff.Param{m.linear, m.rest} {
		k.AddFilter(x[i*n:][:n], 1, t.Values(weights), adjoint)
		k.Dots(t.Gradient(weights), adjoint, node.Old[i*n:], 1, 1)
	}
	x[0], x[2*n] = x[2*n], x[0]
}

type modeDrift struct {
	*frame
	step autodiff.Param
}

func (d *modeDrift) Drift(t *phase.Tile, p autodiff.Var) {
	t.AddFilter(d.modes(t), 1, d.step, p)
	d.refresh(t)
}
