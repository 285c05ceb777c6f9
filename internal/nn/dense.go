// Package nn has the layers of neural networks, on tiles. Layers know nothing of any target.
package nn

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/autodiff"
	"github.com/nhmc-batch/nhmc/kernels"
)

// Builder adds layers to a layout, and draws their first weights.
type Builder struct {
	Layout *autodiff.Layout
	Random kernels.Stream
}

// uniform draws n numbers between -bound and bound.
func (b *Builder) uniform(n int, bound float64) []float64 {
	rows := make([]kernels.Row, (n+kernels.Lanes-1)/kernels.Lanes)
	kernels.Go().Uniform(rows, &b.Random)
	kernels.Go().Poly(rows, &kernels.Quartic{-bound, 2 * bound}, rows)
	return kernels.Flat(rows)[:n]
}

// Dense is an affine map of channels. Each channel is a block of equally many rows, which are treated alike.
type Dense struct {
	weights, bias *autodiff.Matrix
}

// Dense adds a layer whose weights and biases start uniform within gain / sqrt(in).
func (b *Builder) Dense(in, out int, gain float64) *Dense {
	bound := gain / math.Sqrt(float64(in))
	return &Dense{b.Layout.Matrix(in, out, b.uniform(in*out, bound)), b.Layout.Matrix(1, out, b.uniform(out, bound))}
}

// Apply returns the layer's output.
func (d *Dense) Apply(t *autodiff.Tape, x autodiff.Var) autodiff.Var {
	columns := x.Len() / d.weights.In
	y := t.New(d.weights.Out * columns)
	d.bias.Apply(t, y, ones(t, columns), false)
	d.weights.Apply(t, y, x, true)
	return y
}

func ones(t *autodiff.Tape, n int) autodiff.Var {
	v := t.New(n)
	for i := range v.Value {
		v.Value[i] = kernels.Fill(1)
	}
	return v
}

// MLP is dense layers with SiLU between them.
type MLP []*Dense

// MLP adds a network with the given numbers of channels, from input to output. Its output starts at zero.
func (b *Builder) MLP(channels ...int) MLP {
	var m MLP
	for i := 1; i < len(channels)-1; i++ {
		m = append(m, b.Dense(channels[i-1], channels[i], 1))
	}
	return append(m, b.Dense(channels[len(channels)-2], channels[len(channels)-1], 0))
}

// Apply returns the network's output.
func (m MLP) Apply(t *autodiff.Tape, x autodiff.Var) autodiff.Var {
	for _, layer := range m[:len(m)-1] {
		x = layer.Apply(t, x)
		t.SiLU(x, x)
	}
	return m[len(m)-1].Apply(t, x)
}
