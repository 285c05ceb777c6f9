package nn

import (
	"github.com/nhmc-batch/nhmc/internal/autodiff"
	"github.com/nhmc-batch/nhmc/internal/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// Network is layers with SiLU between them. A tape records it as one operation, and keeps little more than the outputs
// of its layers: it is cheaper to activate them again than to fetch the activations from memory.
type Network struct {
	sites  int
	layers []layer
}

// layer is an affine map, and the normalisation of its output if it has one.
type layer struct {
	in, out int
	weights linear
	bias    conditional
	norm    *groupNorm
}

// linear is a learned map between fields. Each field is followed by [spare] rows that the map may use.
type linear interface {
	// forward sets y to the map of x, plus a bias for each channel.
	forward(t *autodiff.Tape, y, x []kernels.Row, bias []float64)
	// backward sets the adjoint of x from that of y, and adds to the gradient of the weights.
	backward(t *autodiff.Tape, xAdjoint, yAdjoint, x []kernels.Row)
}

// spare returns how many rows follow a field: room for one more site, in whole blocks.
func spare(channels int) int { return kernels.Padded(channels) }

func (n *Network) rows(channels int) int { return n.sites*channels + spare(channels) }

// cut splits what a tape keeps of the layers into the input of the last, and the rest. The input of a later layer is
// kept as the output of the one before, with its statistics.
func (n *Network) cut(kept []kernels.Row, in int) (rest, field, statistics []kernels.Row) {
	first := len(kept) - n.rows(in) - statisticsRows*in
	return kept[:first], kept[first:][:n.rows(in)], kept[first+n.rows(in):]
}

// Apply returns the network's output.
func (n *Network) Apply(t *autodiff.Tape, x autodiff.Var, e Embedding) autodiff.Var {
	last, size := len(n.layers)-1, 0
	y := t.New(n.rows(n.layers[last].out))
	defer t.Release(t.Arena.Mark())
	for i := range n.layers {
		size += n.rows(n.layers[i].in) + statisticsRows*n.layers[i].in
	}
	var kept []kernels.Row
	if t.Recording() {
		kept = t.Arena.Rows(size)
		copy(kept, x.Value)
		t.Push(autodiff.Node{Rule: n, Y: y, X: x, Old: kept, Other: e})
		kept = kept[n.rows(n.layers[0].in)+statisticsRows*n.layers[0].in:]
	}
	defer t.Arena.Release(t.Arena.Mark())
	in := x.Value
	for i := range last {
		l := &n.layers[i]
		rows, active := n.sites*l.out, t.Arena.Rows(n.rows(l.out)+statisticsRows*l.out)
		out := active
		if kept != nil {
			out, kept = kept[:len(active)], kept[len(active):]
		}
		statistics := out[n.rows(l.out):]
		l.weights.forward(t, out, in, l.bias.at(t, e))
		if l.norm != nil {
			l.norm.measure(t, statistics, out[:rows])
		}
		l.activate(t, active[:rows], nil, out, statistics)
		in = active
	}
	n.layers[last].weights.forward(t, y.Value, in, n.layers[last].bias.at(t, e))
	return y.Slice(0, n.sites*n.layers[last].out)
}

func (l *layer) activate(t *autodiff.Tape, y, slope, x, statistics []kernels.Row) {
	var before fused.Affine
	if l.norm != nil {
		before = l.norm.affine(t, statistics)
	}
	t.Kernels.SiLU(y, slope, x, before)
}

// Backward implements [autodiff.Rule].
func (n *Network) Backward(t *autodiff.Tape, node *autodiff.Node) {
	adjoint, kept, channels := node.Y.Adjoint, node.Old, n.layers[len(n.layers)-1].out
	sums := sumSites(t, adjoint[:n.sites*channels], channels)
	for i := len(n.layers) - 1; i >= 0; i-- {
		l := &n.layers[i]
		l.bias.backward(t, node.Other, sums)
		var x, statistics []kernels.Row
		kept, x, statistics = n.cut(kept, l.in)
		rows, next := n.sites*l.in, t.Arena.Rows(len(x))
		if i == 0 {
			l.weights.backward(t, next, adjoint, x)
			t.Kernels.Axpy(node.X.Adjoint, 1, next)
			return
		}
		sums = t.Arena.Rows(l.in)
		mark := t.Arena.Mark()
		before, active, slope := &n.layers[i-1], t.Arena.Rows(len(x)), t.Arena.Rows(rows)
		before.activate(t, active[:rows], slope, x, statistics)
		l.weights.backward(t, next, adjoint, active)
		if before.norm != nil {
			t.Kernels.Scale(sums, 1, before.norm.backward(t, next[:rows], slope, x, statistics))
		} else {
			t.Kernels.Mul(next[:rows], next, slope)
			t.Kernels.Scale(sums, 1, sumSites(t, next[:rows], l.in))
		}
		t.Arena.Release(mark)
		adjoint = next
	}
}

// sumSites returns the sum of each channel of a field. The result may be the field itself.
func sumSites(t *autodiff.Tape, x []kernels.Row, channels int) []kernels.Row {
	if len(x) == channels {
		return x
	}
	sums := t.Arena.Rows(2 * channels)
	t.Kernels.Moments(sums, x, x, nil)
	return sums[:channels]
}
