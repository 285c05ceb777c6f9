package nn

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/autodiff"
	"github.com/nhmc-batch/nhmc/kernels"
)

// Circular returns the grid of 3 x 3 x ... convolutions on a periodic box, whose sites are in C order.
func Circular(extents []int) *autodiff.Grid {
	g := &autodiff.Grid{Sites: 1, Taps: 1}
	for _, extent := range extents {
		g.Sites, g.Taps = g.Sites*extent, g.Taps*3
	}
	g.Neighbour = func(site, tap int) (neighbour int) {
		for axis, stride := len(extents)-1, 1; axis >= 0; axis-- {
			extent := extents[axis]
			neighbour += (site%extent + tap%3 - 1 + extent) % extent * stride
			site, tap, stride = site/extent, tap/3, stride*extent
		}
		return neighbour
	}
	return g
}

// Pointwise returns the grid on which a convolution is a dense layer at each site.
func Pointwise(sites int) *autodiff.Grid {
	return &autodiff.Grid{Sites: sites, Taps: 1, Neighbour: func(site, _ int) int { return site }}
}

// Conv is a convolution whose bias is an affine map of a conditioning vector. Its fields hold the padded channels of
// each site together.
type Conv struct {
	weights *autodiff.Convolution
	bias    *Dense
	rows    int
}

// Conv adds a layer whose weights start uniform within gain over the root of the number of its inputs.
func (b *Builder) Conv(g *autodiff.Grid, in, out, conditions int, gain float64) *Conv {
	weights := b.uniform(g.Taps*in*out, gain/math.Sqrt(float64(g.Taps*in)))
	return &Conv{b.Layout.Convolution(g, in, out, weights), b.Dense(conditions, kernels.Padded(out), gain), g.Sites * kernels.Padded(out)}
}

// Apply returns the layer's output. x must not change afterwards.
func (c *Conv) Apply(t *autodiff.Tape, x, condition autodiff.Var) autodiff.Var {
	y := t.New(c.rows)
	t.Repeat(y, c.bias.Apply(t, condition))
	c.weights.Add(t, y, x)
	return y
}

// CNN is convolutions with GroupNorm and SiLU between them.
type CNN struct {
	layers []*Conv
	norms  []*GroupNorm
}

// CNN adds a network with depth hidden layers, whose width is a multiple of 8. Its output starts at zero.
func (b *Builder) CNN(g *autodiff.Grid, in, width, depth, out, conditions int) *CNN {
	n := &CNN{}
	for range depth {
		n.layers, n.norms = append(n.layers, b.Conv(g, in, width, conditions, 1)), append(n.norms, b.GroupNorm(width, kernels.Lanes))
		in = width
	}
	n.layers = append(n.layers, b.Conv(g, in, out, conditions, 0))
	return n
}

// Apply returns the network's output.
func (n *CNN) Apply(t *autodiff.Tape, x, condition autodiff.Var) autodiff.Var {
	for i, norm := range n.norms {
		x = norm.Apply(t, n.layers[i].Apply(t, x, condition))
		t.SiLU(x, x)
	}
	return n.layers[len(n.norms)].Apply(t, x, condition)
}
