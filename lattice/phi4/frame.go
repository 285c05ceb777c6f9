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
	transform        autodiff.Rotation
	cubic, restoring kernels.Quartic // give the rest of the force, and the offset
}

func newFrame(m *meanField) *frame {
	sites, variance := len(m.k2), m.width*m.width
	return &frame{
		m, sites, autodiff.Rotation{Map: newHartley(m.shape)},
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
	t.Scale(rest, 1, u)
	f.transform.Apply(&t.Tape, rest, true)
	t.Poly(rest, &f.cubic, rest)
	f.transform.Apply(&t.Tape, rest, false)

	zero, offset := u.Slice(0, 1), f.offset(t)
	t.Poly(offset, &f.restoring, zero)
	t.Axpy(rest.Slice(0, 1), -f.shifted(0), zero)
	t.Axpy(rest.Slice(0, 1), f.modeStiffness(0), offset)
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
