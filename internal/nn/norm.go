package nn

import (
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/autodiff"
	"github.com/nhmc-batch/nhmc/kernels"
)

// GroupNorm gives each group of channels mean 0 and variance 1 over all sites, and then each channel a learned gain
// and shift.
type GroupNorm struct {
	channels, groupSize int
	gain, shift         autodiff.Param
}

const normEpsilon = 1e-5

// GroupNorm adds a layer. The number of groups divides that of the channels.
func (b *Builder) GroupNorm(channels, groups int) *GroupNorm {
	return &GroupNorm{channels, channels / groups, b.Layout.Direct(slices.Repeat([]float64{1}, channels)), b.Layout.Direct(make([]float64, channels))}
}

// sums returns, for each channel, the sums over sites of x and of x*z.
func (g *GroupNorm) sums(t *autodiff.Tape, x, z []kernels.Row) (plain, products []kernels.Row) {
	plain, products = t.Arena.Zeros(g.channels), t.Arena.Zeros(g.channels)
	for i := 0; i < len(x); i += g.channels {
		t.Kernels.Axpy(plain, 1, x[i:])
		t.Kernels.MulAdd(products, x[i:], z[i:])
	}
	return plain, products
}

// average replaces sums by channel with the means of their groups, in a field of that many rows.
func (g *GroupNorm) average(t *autodiff.Tape, sums []kernels.Row, rows int) {
	for group := range slices.Chunk(sums, g.groupSize) {
		var mean kernels.Row
		t.Kernels.Sum(&mean, float64(g.channels)/float64(rows*g.groupSize), group)
		for i := range group {
			group[i] = mean
		}
	}
}

// Apply returns the layer's output. x must not change afterwards.
func (g *GroupNorm) Apply(t *autodiff.Tape, x autodiff.Var) autodiff.Var {
	k, y := t.Kernels, t.New(x.Len())
	mean, inverse := g.sums(t, x.Value, x.Value)
	g.average(t, mean, x.Len())
	g.average(t, inverse, x.Len())
	for first := 0; first < g.channels; first += g.groupSize {
		for l, m := range mean[first] {
			inverse[first][l] = 1 / math.Sqrt(max(0, math.FMA(-m, m, inverse[first][l]))+normEpsilon)
		}
		for c := first + 1; c < first+g.groupSize; c++ {
			inverse[c] = inverse[first]
		}
	}
	if t.Recording() {
		t.Push(autodiff.Node{Rule: g, Y: y, X: x, Old: mean, Other: inverse})
	}
	defer t.Arena.Release(t.Arena.Mark())
	slope, offset := t.Arena.Rows(g.channels), t.Arena.Rows(g.channels)
	k.Filter(slope, t.Values(g.gain), inverse)
	k.Mul(offset, slope, mean)
	k.Scale(offset, -1, offset)
	k.AddFilter(offset, 1, t.Values(g.shift), ones(t, g.channels).Value)
	for site := range slices.Chunk(y.Value, g.channels) {
		copy(site, offset)
		k.MulAdd(site, slope, x.Value)
		x.Value = x.Value[g.channels:]
	}
	return y
}

// Backward implements [autodiff.Rule]. With z the normalised input and a its adjoint, that of the input is
// inverse * (a - mean(a) - z mean(a z)), where the means are over the group.
func (g *GroupNorm) Backward(t *autodiff.Tape, n *autodiff.Node) {
	k, mean, inverse, gain, rows := t.Kernels, n.Old, n.Other, t.Values(g.gain), n.X.Len()
	byOne, byZ := g.sums(t, n.Y.Adjoint, n.X.Value)
	scratch, one := t.Arena.Rows(g.channels), ones(t, 1).Value
	k.Mul(scratch, byOne, mean)
	k.Axpy(byZ, -1, scratch)
	k.Mul(byZ, byZ, inverse)
	k.Dots(t.Gradient(g.shift), byOne, one, 1, 0)
	k.Dots(t.Gradient(g.gain), byZ, one, 1, 0)

	// The adjoint of the input is direct * (that of the output) + byZ * x + byOne.
	for _, sums := range [...][]kernels.Row{byOne, byZ} {
		k.Filter(sums, gain, sums)
		g.average(t, sums, rows)
		k.Mul(sums, sums, inverse)
		k.Scale(sums, -1, sums)
	}
	k.Mul(byZ, byZ, inverse)
	k.Mul(scratch, byZ, mean)
	k.Axpy(byOne, -1, scratch)
	direct := scratch
	k.Filter(direct, gain, inverse)
	for i := 0; i < rows; i += g.channels {
		site := n.X.Adjoint[i : i+g.channels]
		k.MulAdd(site, direct, n.Y.Adjoint[i:])
		k.MulAdd(site, byZ, n.X.Value[i:])
		k.Axpy(site, 1, byOne)
	}
}
