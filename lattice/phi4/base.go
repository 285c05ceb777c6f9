package phi4

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// base draws independent modes. All are Gaussian but the constant one, which comes from a mixture of symmetric pairs
// of Gaussians. A single pair cannot match both the flat middle and the steep sides that it has near the transition.
type base struct {
	sites  int
	others autodiff.Widths
	pairs  []pair
}

// pair is an even mixture of two Gaussians, at plus and minus a peak.
type pair struct {
	share  float64 // of the whole mixture
	peak   autodiff.Param
	widths autodiff.Widths
}

func (b *base) Draw(t *phase.Tile) {
	z, u := t.Normal(b.sites), t.Uniform(2)
	t.Filter(t.X.Slice(1, b.sites), b.others.Width, z.Slice(1, b.sites))
	zero, above := t.Zeros(1), 0.0
	for _, p := range b.pairs {
		below := above
		above += p.share
		x, factor := t.New(1), t.Zeros(1) // the side in the lanes that chose this pair, and 0 in the others
		for l := range kernels.Lanes {
			if below <= u[0][l] && u[0][l] < above {
				factor.Value[0][l] = math.Copysign(1, u[1][l]-0.5)
			}
		}
		t.Filter(x, p.widths.Width, z.Slice(0, 1))
		t.AddParam(x, 1, p.peak)
		t.Mul(x, x, factor)
		t.Axpy(zero, 1, x)
	}
	t.Scale(t.X.Slice(0, 1), 1, zero)
}

func (b *base) AddLogDensity(t *phase.Tile) {
	t.AddWeightedSquares(t.Work, -0.5, b.others.Inverse, t.X.Slice(1, b.sites))
	t.AddParam(t.Work, -1, b.others.LogNormaliser)

	size := t.New(1)
	for l, u := range t.X.Value[0] {
		size.Value[0][l] = math.Copysign(1, u)
	}
	t.Mul(size, size, t.X.Slice(0, 1))
	total := b.pairs[0].logDensity(t, size)
	for _, p := range b.pairs[1:] {
		t.AddExp(total, p.logDensity(t, size))
	}
	t.AddSum(t.Work, 1, total)
}

// logDensity returns the log of the pair's part of the density at u: that of the Gaussian on its side, plus
// log(1 + exp(-2 u peak / width^2)).
func (p pair) logDensity(t *phase.Tile, u autodiff.Var) autodiff.Var {
	distance, sum := t.Zeros(1), t.New(1)
	t.AddParam(distance, -1, p.peak)
	t.Mul(sum, distance, u)
	t.Filter(sum, p.widths.Inverse, sum)
	t.Filter(sum, p.widths.Inverse, sum)
	t.Scale(sum, 2, sum)
	t.Softplus(sum, sum)
	t.Axpy(distance, 1, u)
	t.AddWeightedSquares(sum, -0.5, p.widths.Inverse, distance)
	t.AddParam(sum, -1, p.widths.LogNormaliser)
	t.Shift(sum, math.Log(p.share/2), sum)
	return sum
}

// mirror is a move that turns so many rows to their negative in half of the paths. The base is symmetric, so it adds no
// work. Without it, a round trip in the broken phase would keep its sign.
type mirror int

func (m mirror) Forward(t *phase.Tile) { m.Reverse(t) }

func (m mirror) Reverse(t *phase.Tile) {
	change, x := t.Uniform(1), t.X.Slice(0, int(m))
	for l, u := range change[0] {
		change[0][l] = math.Copysign(1, u-0.5) - 1
	}
	if t.Kernels.AddLanes(x.Value, &change[0], x.Value); t.Recording() {
		t.Push(autodiff.Node{Rule: autodiff.RuleFunc(mirrorRule), X: x, Old: change})
	}
}

func mirrorRule(t *autodiff.Tape, n *autodiff.Node) {
	t.Kernels.AddLanes(n.X.Adjoint, &n.Old[0], n.X.Adjoint)
}
