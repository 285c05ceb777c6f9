package nn

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// convolution is periodic, with 3 x 3 x ... taps. It is computed patch by patch with Winograd's algorithm.
type convolution struct {
	*Box
	matrices *matrices
	x, y     *transforms // for the input and for the output
	batch    fused.Batch // one product at each point
}

// convolution adds a layer whose weights start uniform within gain / sqrt(fan-in) of zero.
func (b *Builder) convolution(box *Box, conditions, in, out int, gain float64) layer {
	l := layer{in: in, out: out}
	bound := gain / math.Sqrt(float64(box.taps*in))
	switch {
	case in == 1:
		l.weights = fromOne{box, b.bySite(box.sites, box.taps, out, bound)}
	case out == 1:
		l.weights = toOne{box, b.bySite(box.sites, in, box.taps, bound)}
	default:
		c := &convolution{
			Box:      box,
			matrices: b.matrices(in, out, box.taps, box.points, bound, box.share),
			x:        box.transformsFor(in),
			y:        box.transformsFor(out),
		}
		c.batch = fused.Batch{
			Count: box.points, In: in, Out: out,
			InStep: c.x.step, OutStep: c.y.step, MatrixStep: c.matrices.size,
		}
		l.weights = c
	}
	l.bias = b.conditional(out, conditions, gain/math.Sqrt(float64(max(1, conditions))))
	return l
}

func (c *convolution) forward(t *autodiff.Tape, y, x []kernels.Row, bias []float64) {
	defer t.Arena.Release(t.Arena.Mark())
	k := t.Kernels
	inputs, products := c.x.buffer(t, c.points), c.y.buffer(t, c.points)
	noBias := zeros(t, c.batch.Out)
	units := ones(t, c.batch.Out)

	// Collect adds the point (1, 1, ...) to every site of the patch with the factor 1, so the bias goes there. In C
	// order that point is number 1 + 6 + 36 + ..., a geometric sum.
	biasPoint := (c.points - 1) / (axisPoints - 1)
	biasRows := products[biasPoint*c.y.step:][:c.batch.Out]
	for patch := range c.patches {
		c.x.toPoints(k, fused.Spread, inputs, x, patch)
		k.Dense(products, t.Values(c.matrices.weights), noBias, inputs, c.batch)
		k.AddFilter(biasRows, 1, bias, units)
		c.y.collect(k, y, products, patch)
	}
}

// backward uses that the adjoint of a convolution is the convolution with the mirrored taps. The gradient of those taps
// is a product, point by point, of the spread adjoints of y and the uncollected x.
func (c *convolution) backward(t *autodiff.Tape, xAdjoint, yAdjoint, x []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	k := t.Kernels
	inputs, adjoints := c.x.buffer(t, c.points), c.y.buffer(t, c.points)
	noBias := zeros(t, c.batch.In)
	clear(x[c.sites*c.batch.In:]) // patches that stick out read the padding, which must add nothing to the gradient
	for patch := range c.patches {
		c.y.toPoints(k, fused.Spread, adjoints, yAdjoint, patch)
		c.x.toPoints(k, fused.Uncollect, inputs, x, patch)
		c.matrices.backward(t, inputs, adjoints, inputs, noBias, c.batch) // replaces the inputs with their adjoints
		c.x.collect(k, xAdjoint, inputs, patch)
	}
}
