// Package nn has neural networks on tiles. They know nothing of any target.
//
// A field holds all channels of a site together.
package nn

import (
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// Builder adds networks to a layout, and draws their first weights.
type Builder struct {
	Layout *autodiff.Layout
	Random kernels.Stream
}

// uniform draws n numbers between -bound and bound.
func (b *Builder) uniform(n int, bound float64) []float64 {
	rows := make([]kernels.Row, kernels.Padded(n)/kernels.Lanes)
	fused.Best().Uniform(rows, &b.Random)
	fused.Best().ScaleShift(rows, 2*bound, -bound, rows)
	return kernels.Flat(rows)[:n]
}

// gain is the size of the first weights of layer i of a network, relative to the usual. The last starts at zero.
func gain(i int, channels []int) float64 { return float64(min(1, len(channels)-2-i)) }

// Linear adds one dense layer, which treats so many sites alike. Its weights start uniform within gain / sqrt(in).
func (b *Builder) Linear(sites, conditions, in, out int, gain float64) *Network {
	return &Network{sites: sites, layers: []layer{b.dense(sites, conditions, in, out, gain)}}
}

// MLP adds dense layers with SiLU between them, which treat so many sites alike. The conditions are further inputs of
// the first. channels go from the input to the output, which starts at zero.
func (b *Builder) MLP(sites, conditions int, channels ...int) *Network {
	n := &Network{sites: sites}
	for i, out := range channels[1:] {
		n.layers, conditions = append(n.layers, b.dense(sites, conditions, channels[i], out, gain(i, channels))), 0
	}
	return n
}

// CNN adds convolutions with GroupNorm and SiLU between them. The conditions enter the bias of each. Hidden layers have
// a multiple of 8 channels, and the output starts at zero.
func (b *Builder) CNN(box *Box, conditions int, channels ...int) *Network {
	n := &Network{sites: box.sites}
	for i, out := range channels[1:] {
		l := b.convolution(box, conditions, channels[i], out, gain(i, channels))
		if i < len(channels)-2 {
			l.norm = b.groupNorm(out)
		}
		n.layers = append(n.layers, l)
	}
	return n
}
