package phi4

import (
	"github.com/nhmc-batch/nhmc/internal/autodiff"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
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

func (f *frame) modes(t *paths.Tile) autodiff.Var  { return t.X.Slice(0, f.sites) }
func (f *frame) rest(t *paths.Tile) autodiff.Var   { return t.X.Slice(f.sites, 2*f.sites) }
func (f *frame) offset(t *paths.Tile) autodiff.Var { return t.X.Slice(2*f.sites, 2*f.sites+1) }

// refresh computes what the frame keeps beside the modes.
func (f *frame) refresh(t *paths.Tile) {
	t.Forces++
	u, rest := f.modes(t), f.rest(t)
	if f.hartley.transform(&t.Tape, rest.Value, u.Value); t.Recording() {
		slope := t.Arena.Rows(f.sites)
		t.Kernels.Poly(slope, new(f.cubic.Derivative()), rest.Value)
		t.Push(autodiff.Node{Rule: f, Y: rest, X: u, Old: slope})
	}
	t.Kernels.Poly(rest.Value, &f.cubic, rest.Value)
	f.hartley.transform(&t.Tape, rest.Value, rest.Value)

	zero, offset := u.Slice(0, 1), f.offset(t)
	t.Poly(offset, &f.restoring, zero)
	t.Axpy(rest.Slice(0, 1), -f.shifted(0), zero)
	t.Axpy(rest.Slice(0, 1), f.modeStiffness(0), offset)
}

// Backward is the adjoint of the cubic between its two transforms.
func (f *frame) Backward(t *autodiff.Tape, n *autodiff.Node) {
	adjoint := n.Y.Adjoint
	f.hartley.transform(t, adjoint, adjoint)
	t.Kernels.Mul(adjoint, adjoint, n.Old)
	f.hartley.transform(t, adjoint, adjoint)
	t.Kernels.Axpy(n.X.Adjoint, 1, adjoint)
	clear(adjoint)
}

// Map takes the modes to the field at the end of a path. The transform is orthogonal, so it adds no work.
func (f *frame) Map(t *paths.Tile, inverse bool, _ float64) {
	f.transform.Apply(&t.Tape, f.modes(t), inverse)
	if inverse {
		f.refresh(t)
	}
}

// enter is a move that only fills the frame.
type enter struct{ *frame }

func (e enter) Forward(t *paths.Tile) { e.refresh(t) }
func (enter) Reverse(*paths.Tile)     {}

// modeField is a filter of the mean-field force plus a filter of the rest.
type modeField struct {
	*frame
	linear, rest autodiff.Param
}

func (m *modeField) Add(t *paths.Tile, y autodiff.Var, h float64) {
	u, rest, n := m.modes(t), m.frame.rest(t), m.sites
	t.AddFilters(y.Slice(0, 1), h, m.linear.Slice(0, 1), m.offset(t), m.rest.Slice(0, 1), rest.Slice(0, 1))
	t.AddFilters(y.Slice(1, n), h, m.linear.Slice(1, n), u.Slice(1, n), m.rest.Slice(1, n), rest.Slice(1, n))
}

type modeDrift struct {
	*frame
	step autodiff.Param
}

func (d *modeDrift) Drift(t *paths.Tile, p autodiff.Var) {
	t.AddFilter(d.modes(t), 1, d.step, p)
	d.refresh(t)
}
