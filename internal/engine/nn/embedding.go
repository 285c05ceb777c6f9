package nn

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// Embedding is the conditions of a network. They are the same for all paths, so each lane holds another of them.
type Embedding []kernels.Row

// Sinusoidal returns n/2 sines and as many cosines of a number between 0 and 1, where 16 divides n. Their frequencies
// rise geometrically from 1 towards maxFrequency, as in the positional encoding of Vaswani and others (2017).
func Sinusoidal(value float64, n int, maxFrequency float64) Embedding {
	e := make(Embedding, n/kernels.Lanes)
	sines, cosines := e[:len(e)/2], e[len(e)/2:]
	angles := kernels.Flat(sines)
	for i := range n / 2 {
		angles[i] = value * kernels.Exp(math.Log(maxFrequency)*float64(2*i)/float64(n))
	}
	fused.Best().SinCos(sines, cosines, sines)
	return e
}

// conditional is a layer's bias: a number for each channel that is an affine function of the conditions. It is the
// same for all paths, so here each lane holds another channel, and the channels are padded to whole rows.
type conditional struct {
	channels, conditions int
	constant             autodiff.Param
	slopes               autodiff.Param // the channels of one condition after another
}

func (b *Builder) conditional(channels, conditions int, bound float64) conditional {
	padded := kernels.Padded(channels)
	return conditional{
		channels:   channels,
		conditions: conditions,
		constant:   b.Layout.Direct(b.uniform(padded, bound)),
		slopes:     b.Layout.Direct(b.uniform(conditions*padded, bound)),
	}
}

// at returns the bias for the given conditions.
func (c *conditional) at(t *autodiff.Tape, e Embedding) []float64 {
	if c.conditions == 0 {
		return t.Values(c.constant)
	}
	values := t.Save(kernels.Rows(t.Values(c.constant)))
	shape := fused.Product{M: 1, N: len(values), K: c.conditions, Accumulate: true}
	t.Kernels.MatMul(values, kernels.Flat(e), kernels.Rows(t.Values(c.slopes)), shape)
	return kernels.Flat(values)
}

// backward adds to the gradient. adjoint has a row for each channel, with a path in each lane as usual, and then
// padding up to a multiple of 8 rows.
func (c *conditional) backward(t *autodiff.Tape, e Embedding, adjoint []kernels.Row) {
	// The outer product with a row of ones sums over the paths, and leaves a channel in each lane.
	sums := t.Arena.Zeros(rowsFor(c.channels))
	t.Kernels.Outer(kernels.Flat(sums), adjoint, one.One(), fused.Batch{Count: 1, In: 1, Out: c.channels})
	clear(kernels.Flat(sums)[c.channels:]) // those of the padding

	t.Kernels.Axpy(kernels.Rows(t.Gradient(c.constant)), 1, sums)
	if c.conditions > 0 {
		shape := fused.Product{M: c.conditions, N: len(sums), K: 1, Accumulate: true}
		t.Kernels.MatMul(kernels.Rows(t.Gradient(c.slopes)), kernels.Flat(e), sums, shape)
	}
}
