package nn

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// dense multiplies each site by the same matrix.
type dense struct {
	matrix *matrices
	batch  fused.Batch
}

// dense adds a layer whose weights and bias start uniform within gain / sqrt(fan-in) of zero.
func (b *Builder) dense(sites, conditions, in, out int, gain float64) layer {
	bound := gain / math.Sqrt(float64(in+conditions))
	return layer{
		in:      in,
		out:     out,
		weights: b.bySite(sites, in, out, bound),
		bias:    b.conditional(out, conditions, bound),
	}
}

// bySite adds the matrix of a dense map, which is the case of one tap and one point.
func (b *Builder) bySite(sites, in, out int, bound float64) *dense {
	return &dense{
		matrix: b.matrices(in, out, 1, 1, bound, func(_, _ int) float64 { return 1 }),
		batch:  fused.Batch{Count: sites, In: in, Out: out, InStep: in, OutStep: out},
	}
}

func (d *dense) forward(t *autodiff.Tape, y, x []kernels.Row, bias []float64) {
	t.Kernels.Dense(y, t.Values(d.matrix.weights), bias, x, d.batch)
}

func (d *dense) backward(t *autodiff.Tape, xAdjoint, yAdjoint, x []kernels.Row) {
	d.matrix.backward(t, xAdjoint, yAdjoint, x, zeros(t, d.batch.In), d.batch)
}
