package phi4

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/autodiff"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
)

// base draws independent Gaussian modes. The constant mode comes from a symmetric pair of Gaussians.
type base struct {
	*frame
	widths     autodiff.Widths
	separation autodiff.Param // of each peak from zero, in widths
}

func (b *base) separationRow(t *paths.Tile) autodiff.Var {
	a := t.Zeros(1)
	t.AddParam(a, 1, b.separation)
	return a
}

func (b *base) Draw(t *paths.Tile) {
	z, side := t.Normal(b.sites), t.New(1)
	for l, u := range t.Uniform(1)[0] {
		side.Value[0][l] = math.Copysign(1, u-0.5)
	}
	t.Mul(side, side, b.separationRow(t))
	t.Axpy(z.Slice(0, 1), 1, side)
	t.Filter(b.modes(t), b.widths.Width, z)
}

// AddLogDensity adds that of centred Gaussians, and for the pair log cosh(a y) - a^2/2, where y is the constant mode
// in widths and a is the separation.
func (b *base) AddLogDensity(t *paths.Tile) {
	(&paths.DiagonalBase{Rows: b.sites, Widths: b.widths}).AddLogDensity(t)
	a, y := b.separationRow(t), t.New(1)
	t.AddSquares(t.Work, -0.5, a)
	t.Filter(y, b.widths.Inverse.Slice(0, 1), t.X.Slice(0, 1))
	t.Mul(y, y, a)
	t.Poly(a, &kernels.Quartic{-math.Ln2, -1}, y)
	t.Scale(y, 2, y)
	t.Softplus(y, y)
	t.Axpy(y, 1, a)
	t.AddSum(t.Work, 1, y)
}
