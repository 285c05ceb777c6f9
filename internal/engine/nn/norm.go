package nn

import (
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// groupNorm gives each group of channels mean 0 and variance 1 over all sites, and then each channel a learned gain
// and shift. Its statistics are three rows for each channel: first the means, then the inverse deviations, and then the
// channels' own sums.
type groupNorm struct {
	channels    int
	gain, shift autodiff.Param
}

const (
	groups         = 8
	statisticsRows = 3
	normEpsilon    = 1e-5
)

func (b *Builder) groupNorm(channels int) *groupNorm {
	return &groupNorm{channels, b.Layout.Direct(slices.Repeat([]float64{1}, channels)), b.Layout.Direct(make([]float64, channels))}
}

// average replaces sums by channel with the means of their groups, in a field of that many rows.
func (g *groupNorm) average(t *autodiff.Tape, sums []kernels.Row, rows int) {
	for group := range slices.Chunk(sums, g.channels/groups) {
		var mean kernels.Row
		t.Kernels.Sum(&mean, groups/float64(rows), group)
		for i := range group {
			group[i] = mean
		}
	}
}

func (g *groupNorm) measure(t *autodiff.Tape, statistics, x []kernels.Row) {
	t.Kernels.Moments(statistics[:2*g.channels], x, x, nil)
	t.Kernels.Scale(statistics[2*g.channels:], 1, statistics)
	g.average(t, statistics[:2*g.channels], len(x))
	mean, inverse, size := statistics[:g.channels], statistics[g.channels:], g.channels/groups
	for first := 0; first < g.channels; first += size {
		for l, m := range mean[first] {
			inverse[first][l] = 1 / math.Sqrt(max(0, math.FMA(-m, m, inverse[first][l]))+normEpsilon)
		}
		for c := first + 1; c < first+size; c++ {
			inverse[c] = inverse[first]
		}
	}
}

// affine returns what the layer does to a field with these statistics.
func (g *groupNorm) affine(t *autodiff.Tape, statistics []kernels.Row) fused.Affine {
	k, a := t.Kernels, fused.Affine{Gain: t.Arena.Rows(g.channels), Shift: t.Arena.Rows(g.channels)}
	k.Filter(a.Gain, t.Values(g.gain), statistics[g.channels:])
	k.Mul(a.Shift, a.Gain, statistics)
	k.Scale(a.Shift, -1, a.Shift)
	k.AddFilter(a.Shift, 1, t.Values(g.shift), ones(t, g.channels))
	return a
}

// backward replaces adjoint, which times slope is that of the output, with that of the input x, and returns its sum for
// each channel. With z the normalised input and a its adjoint,
// that is inverse * (a - mean(a) - z mean(a z)), where the means are over the group.
func (g *groupNorm) backward(t *autodiff.Tape, adjoint, slope, x, statistics []kernels.Row) []kernels.Row {
	k, mean, inverse, gain := t.Kernels, statistics[:g.channels], statistics[g.channels:], t.Values(g.gain)
	factors := t.Arena.Rows(3 * g.channels)
	k.Moments(factors[:2*g.channels], adjoint, x, slope)
	total := t.Save(factors[:g.channels])
	byOne, byZ, scratch := factors[:g.channels], factors[g.channels:][:g.channels], factors[2*g.channels:]
	k.Mul(scratch, byOne, mean)
	k.Axpy(byZ, -1, scratch)
	k.Mul(byZ, byZ, inverse)
	k.Dots(t.Gradient(g.shift), byOne, one.One(), 1, 0)
	k.Dots(t.Gradient(g.gain), byZ, one.One(), 1, 0)
	for _, sums := range [...][]kernels.Row{byOne, byZ} {
		k.Filter(sums, gain, sums)
		g.average(t, sums, len(adjoint))
		k.Mul(sums, sums, inverse)
		k.Scale(sums, -1, sums)
	}
	k.Mul(byZ, byZ, inverse)
	k.Mul(scratch, byZ, mean)
	k.Axpy(byOne, -1, scratch)
	k.Filter(scratch, gain, inverse)
	k.Recombine(adjoint, x, factors)
	k.Scale(byOne, float64(len(adjoint)/g.channels), byOne)
	k.Recombine(total, statistics[2*g.channels:], factors)
	return total
}
