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
// rise geometrically from 1 towards the highest.
func Sinusoidal(value float64, n int, highest float64) Embedding {
	e := make(Embedding, n/kernels.Lanes)
	sines, cosines := e[:len(e)/2], e[len(e)/2:]
	for i := range n / 2 {
		kernels.Flat(sines)[i] = value * kernels.Exp(math.Log(highest)*float64(2*i)/float64(n))
	}
	fused.Best().SinCos(sines, cosines, sines)
	return e
}

// conditional is a number for each channel that is an affine function of the conditions. Lanes are channels here.
type conditional struct {
	channels, conditions int
	constant, slopes     autodiff.Param
}

func (b *Builder) conditional(channels, conditions int, bound float64) conditional {
	n := kernels.Padded(channels)
	return conditional{channels, conditions, b.Layout.Direct(b.uniform(n, bound)), b.Layout.Direct(b.uniform(conditions*n, bound))}
}

func (c *conditional) at(t *autodiff.Tape, e Embedding) []float64 {
	if c.conditions == 0 {
		return t.Values(c.constant)
	}
	values := t.Save(kernels.Rows(t.Values(c.constant)))
	t.Kernels.MatMul(values, kernels.Flat(e), kernels.Rows(t.Values(c.slopes)), fused.Product{M: 1, N: len(values), K: c.conditions, Accumulate: true})
	return kernels.Flat(values)
}

// backward takes the adjoint of each channel's number, path by path, and spare rows up to a whole block.
func (c *conditional) backward(t *autodiff.Tape, e Embedding, adjoint []kernels.Row) {
	sums := t.Arena.Zeros(kernels.Padded(c.channels) / kernels.Lanes)
	t.Kernels.Outer(kernels.Flat(sums), adjoint, one.One(), fused.Batch{Count: 1, In: 1, Out: c.channels})
	clear(kernels.Flat(sums)[c.channels:])
	t.Kernels.Axpy(kernels.Rows(t.Gradient(c.constant)), 1, sums)
	if c.conditions > 0 {
		t.Kernels.MatMul(kernels.Rows(t.Gradient(c.slopes)), kernels.Flat(e), sums, fused.Product{M: c.conditions, N: len(sums), K: 1, Accumulate: true})
	}
}

var one = kernels.Fill(1)

func ones(t *autodiff.Tape, n int) []kernels.Row {
	rows := t.Arena.Rows(n)
	for i := range rows {
		rows[i] = one
	}
	return rows
}
