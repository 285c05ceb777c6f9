package nn

import (
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// groupNorm is group normalisation (Wu and He, 2018, arXiv:1803.08494). It gives each group of channels mean 0 and
// variance 1 over all sites, and then each channel a learned gain and shift. Each path is normalised on its own.
//
// The statistics of a field are three blocks with a row for each channel: the mean of its group, the inverse standard
// deviation of its group, and the channel's own sum over the sites.
type groupNorm struct {
	channels    int
	gain, shift autodiff.Param
}

const (
	// groups is a convention. It must divide the channels.
	groups = 8

	// normEpsilon is added to the variance so that a constant field stays finite. The value is that of Wu and He.
	normEpsilon = 1e-5
)

func (b *Builder) groupNorm(channels int) *groupNorm {
	return &groupNorm{
		channels: channels,
		gain:     b.Layout.Direct(slices.Repeat([]float64{1}, channels)),
		shift:    b.Layout.Direct(make([]float64, channels)),
	}
}

// statisticsRows returns the size of the statistics of a field.
func (g *groupNorm) statisticsRows() int { return 3 * g.channels }

// blocks cuts rows into three blocks with a row for each channel.
func (g *groupNorm) blocks(rows []kernels.Row) (first, second, third []kernels.Row) {
	n := g.channels
	return rows[:n], rows[n : 2*n], rows[2*n : 3*n]
}

// average replaces each channel's sum over the sites with the mean of its group. The field has fieldRows rows.
func (g *groupNorm) average(t *autodiff.Tape, sums []kernels.Row, fieldRows int) {
	for group := range slices.Chunk(sums, g.channels/groups) {
		var mean kernels.Row
		t.Kernels.Sum(&mean, groups/float64(fieldRows), group)
		for i := range group {
			group[i] = mean
		}
	}
}

// measure sets the statistics of the field x.
func (g *groupNorm) measure(t *autodiff.Tape, statistics, x []kernels.Row) {
	// The first two blocks start as the sums of x and of x^2.
	mean, inverse, sums := g.blocks(statistics)
	moments := statistics[:2*g.channels]
	t.Kernels.Moments(moments, x, x, nil)
	t.Kernels.Scale(sums, 1, mean)
	g.average(t, moments, len(x))

	groupSize := g.channels / groups
	for first := 0; first < g.channels; first += groupSize {
		for l, m := range mean[first] {
			variance := max(0, math.FMA(-m, m, inverse[first][l]))
			inverse[first][l] = 1 / math.Sqrt(variance+normEpsilon)
		}
		for c := first + 1; c < first+groupSize; c++ {
			inverse[c] = inverse[first]
		}
	}
}

// affine returns what the layer does to a field with these statistics: x becomes gain * inverse * (x - mean) + shift.
func (g *groupNorm) affine(t *autodiff.Tape, statistics []kernels.Row) fused.Affine {
	k := t.Kernels
	mean, inverse, _ := g.blocks(statistics)
	a := fused.Affine{Gain: t.Arena.Rows(g.channels), Shift: t.Arena.Rows(g.channels)}
	k.Filter(a.Gain, t.Values(g.gain), inverse)
	k.Mul(a.Shift, a.Gain, mean)
	k.Scale(a.Shift, -1, a.Shift)
	k.AddFilter(a.Shift, 1, t.Values(g.shift), ones(t, g.channels))
	return a
}

// backward takes the adjoint of the activations and their slopes, and replaces the adjoint with that of the layer's
// input x. It adds to the gradient, and returns the sum of the new adjoint over the sites, for each channel.
//
// Let z = inverse * (x - mean) be the normalised input, and d = slope * adjoint the adjoint of gain * z + shift. With
// means taken over the group, the adjoint of x is
//
//	inverse * (gain d - mean(gain d) - z mean(gain d z))
//
// For each channel that has the form a + b x + c d, so one pass over the field applies it.
func (g *groupNorm) backward(t *autodiff.Tape, adjoint, slope, x, statistics []kernels.Row) []kernels.Row {
	k := t.Kernels
	gain := t.Values(g.gain)
	mean, inverse, sumX := g.blocks(statistics)
	factors := t.Arena.Rows(3 * g.channels)
	a, b, c := g.blocks(factors) // c is scratch until its turn

	// Turn the adjoint into d. Set a to the sum of d over the sites, and b to that of d z, by way of that of d x.
	k.Moments(factors[:2*g.channels], adjoint, x, slope)
	total := t.Save(a)
	k.Mul(c, a, mean)
	k.Axpy(b, -1, c)
	k.Mul(b, b, inverse)

	// Summed over the paths, those are the gradients of the shift and of the gain.
	k.Dots(t.Gradient(g.shift), a, one.One(), 1, 0)
	k.Dots(t.Gradient(g.gain), b, one.One(), 1, 0)

	// a = -inverse mean(gain d) and b = -inverse mean(gain d z), the factors of 1 and of z.
	for _, sums := range [...][]kernels.Row{a, b} {
		k.Filter(sums, gain, sums)
		g.average(t, sums, len(adjoint))
		k.Mul(sums, sums, inverse)
		k.Scale(sums, -1, sums)
	}

	// Write z in terms of x, set c = gain * inverse, and apply all three.
	k.Mul(b, b, inverse)
	k.Mul(c, b, mean)
	k.Axpy(a, -1, c)
	k.Filter(c, gain, inverse)
	k.Recombine(adjoint, x, factors)

	// The sum over the sites follows from those of x and d, without another pass.
	sites := len(adjoint) / g.channels
	k.Scale(a, float64(sites), a)
	k.Recombine(total, sumX, factors)
	return total
}
