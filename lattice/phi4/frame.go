package phi4

import (
	"github.com/nhmc-batch/nhmc/internal/autodiff"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
)

// frame is the state of a guided path. It holds the field's modes u, and keeps two things up to date beside them:
// the rest of the force, which is the target's less the mean field's, and the constant mode's offset from the peak
// that it is near. The mean-field force is -stiffness * u, with that offset in the place of u[0].
type frame struct {
	*meanField
	sites     int
	transform autodiff.Rotation
	cubic     kernels.Quartic
}

func newFrame(m *meanField) *frame {
	return &frame{m, len(m.k2), autodiff.Rotation{Map: newHartley(m.shape)}, kernels.Quartic{1: 12 * m.lambda * m.square, 3: -4 * m.lambda}}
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

	// The pair of Gaussians has the force -(u - peak tanh(peak u / width^2)) / width^2.
	zero, offset, stiffness := u.Slice(0, 1), f.offset(t), f.modeStiffness(0)
	t.Scale(offset, 2*f.peak*stiffness, zero)
	t.Logistic(offset, offset)
	t.Poly(offset, &kernels.Quartic{f.peak, -2 * f.peak}, offset)
	t.Axpy(offset, 1, zero)
	t.Axpy(rest.Slice(0, 1), -f.shifted(0), zero)
	t.Axpy(rest.Slice(0, 1), stiffness, offset)
}

// Map takes the modes to the field at the end of a path. The transform is orthogonal, so it adds no work.
func (f *frame) Map(t *paths.Tile, inverse bool, _ float64) {
	f.transform.Apply(&t.Tape, f.modes(t), inverse)
	if inverse {
		f.refresh(t)
	}
}

// enter is the first move, which only fills the frame.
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
