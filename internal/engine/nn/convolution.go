package nn

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// convolution is circular, with 3 x 3 x ... taps. Its adjoint is the convolution with the mirrored taps.
type convolution struct {
	*Box
	matrices *matrices
	x, y     *routes
	batch    fused.Batch
}

func (b *Builder) convolution(box *Box, conditions, in, out int, gain float64) layer {
	l, bound := layer{in: in, out: out}, gain/math.Sqrt(float64(box.taps*in))
	switch {
	case in == 1:
		l.weights = fromOne{box, b.bySite(box.sites, box.taps, out, bound)}
	case out == 1:
		l.weights = toOne{box, b.bySite(box.sites, in, box.taps, bound)}
	default:
		c := &convolution{Box: box, matrices: b.matrices(in, out, box.taps, box.points, bound, box.share), x: box.route(in), y: box.route(out)}
		c.batch = fused.Batch{Count: box.points, In: in, Out: out, InStep: c.x.step, OutStep: c.y.step, MatrixStep: c.matrices.size}
		l.weights = c
	}
	l.bias = b.conditional(out, conditions, gain/math.Sqrt(float64(max(1, conditions))))
	return l
}

func (c *convolution) room(t *autodiff.Tape, r *routes) []kernels.Row {
	return t.Arena.Rows(c.points*r.step + kernels.Lanes)
}

func (c *convolution) forward(t *autodiff.Tape, y, x []kernels.Row, bias []float64) {
	defer t.Arena.Release(t.Arena.Mark())
	k, inputs, products, none, all := t.Kernels, c.room(t, c.x), c.room(t, c.y), zeros(t, c.batch.Out), ones(t, c.batch.Out)
	everywhere := products[(c.points-1)/5*c.y.step:][:c.batch.Out] // point (1, 1, ...) adds alike to the whole patch
	for patch := range c.patches {
		c.x.toPoints(k, fused.Spread, inputs, x, patch)
		k.Dense(products, t.Values(c.matrices.weights), none, inputs, c.batch)
		k.AddFilter(everywhere, 1, bias, all)
		c.y.collect(k, y, products, patch)
	}
}

func (c *convolution) backward(t *autodiff.Tape, xAdjoint, yAdjoint, x []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	k, inputs, adjoints, none := t.Kernels, c.room(t, c.x), c.room(t, c.y), zeros(t, c.batch.In)
	clear(x[c.sites*c.batch.In:])
	for patch := range c.patches {
		c.y.toPoints(k, fused.Spread, adjoints, yAdjoint, patch)
		c.x.toPoints(k, fused.Uncollect, inputs, x, patch)
		c.matrices.backward(t, inputs, adjoints, inputs, none, c.batch)
		c.x.collect(k, xAdjoint, inputs, patch)
	}
}
