package moves

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

var halfLogTwoPi = math.Log(2*math.Pi) / 2

// Gaussian is a momentum distribution whose mean depends on the configuration, and whose widths do not.
type Gaussian struct {
	Rows   int
	Mean   Field
	Widths autodiff.Widths
}

// Draw implements [MomentumDistribution].
func (g *Gaussian) Draw(t *phase.Tile, sign float64) autodiff.Var {
	p := t.Normal(g.Rows)
	t.Shared().SumProducts(&t.Work.Value[0], -sign/2, p.Value, p.Value)
	t.AddParam(t.Work, -sign, g.Widths.LogNormaliser)
	t.Filter(p, g.Widths.Width, p)
	g.Mean.Add(t, p, 1)
	return p
}

// AddReversed implements [MomentumDistribution].
func (g *Gaussian) AddReversed(t *phase.Tile, p autodiff.Var, sign float64) {
	g.Mean.Add(t, p, 1)
	addLogGaussian(t, p, g.Widths, sign)
}

func addLogGaussian(t *phase.Tile, x autodiff.Var, w autodiff.Widths, sign float64) {
	t.AddWeightedSquares(t.Work, -sign/2, w.Inverse, x)
	t.AddParam(t.Work, -sign, w.LogNormaliser)
}

// Moments gives the mean and the log widths of a Gaussian at the configuration t.X. The caller may overwrite both.
type Moments interface {
	Moments(t *phase.Tile) (mean, logWidth autodiff.Var)
}

// Conditional is a momentum distribution whose mean and widths both depend on the configuration.
type Conditional struct {
	Net Moments
}

// Draw implements [MomentumDistribution].
func (c *Conditional) Draw(t *phase.Tile, sign float64) autodiff.Var {
	mean, width := c.Net.Moments(t)
	p := t.Normal(mean.Len())
	addLogStandard(t, p, sign)
	t.AddSum(t.Work, -sign, width)
	t.Exp(width, width)
	t.Mul(p, p, width)
	t.Axpy(p, 1, mean)
	return p
}

// AddReversed implements [MomentumDistribution].
func (c *Conditional) AddReversed(t *phase.Tile, p autodiff.Var, sign float64) {
	mean, width := c.Net.Moments(t)
	t.AddSum(t.Work, -sign, width)
	t.Scale(width, -1, width)
	t.Exp(width, width)
	t.Axpy(p, 1, mean)
	t.Mul(p, p, width)
	addLogStandard(t, p, sign)
}

func addLogStandard(t *phase.Tile, z autodiff.Var, sign float64) {
	t.AddSquares(t.Work, -sign/2, z)
	addWork(t, -sign*halfLogTwoPi*float64(z.Len()))
}

// DiagonalBase is a centred Gaussian base with a learned width for each row.
type DiagonalBase struct {
	Rows   int
	Widths autodiff.Widths
}

// StandardBase returns the standard Gaussian, with nothing to learn.
func StandardBase(l *autodiff.Layout, rows int) *DiagonalBase {
	return &DiagonalBase{rows, l.Widths(rows, autodiff.Constant(1), autodiff.Curve{})}
}

// Draw implements [paths.Base].
func (b *DiagonalBase) Draw(t *phase.Tile) {
	t.Filter(t.X.Slice(0, b.Rows), b.Widths.Width, t.Normal(b.Rows))
}

// AddLogDensity implements [paths.Base].
func (b *DiagonalBase) AddLogDensity(t *phase.Tile) {
	addLogGaussian(t, t.X.Slice(0, b.Rows), b.Widths, 1)
}

// addWork adds a constant to the work of every path.
func addWork(t *phase.Tile, c float64) {
	for l := range kernels.Lanes {
		t.Work.Value[0][l] += c
	}
}
