package nn

import (
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// Network is layers with SiLU between them. A tape records it as one operation.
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

// linear is a learned map between fields. Each field is followed by spare rows that the map may use.
type linear interface {
	// forward sets y to the map of x, plus a bias for each channel.
	forward(t *autodiff.Tape, y, x []kernels.Row, bias []float64)
	// backward sets the adjoint of x from that of y, and adds to the gradient of the weights.
	backward(t *autodiff.Tape, xAdjoint, yAdjoint, x []kernels.Row)
}

// room returns the rows of a field with its spare ones: one more site, in whole blocks.
func room(sites, channels int) int { return sites*channels + kernels.Padded(channels) }

// kept returns the rows that a tape keeps of a hidden layer: a field, and then its activation's slopes or its
// statistics. A normalised field is kept as it was before, as the gradient needs that too, and is activated again.
func (n *Network) kept(l *layer) int {
	if l.norm != nil {
		return room(n.sites, l.out) + statisticsRows*l.out
	}
	return room(n.sites, l.out) + n.sites*l.out
}

// record pushes the network on the tape, and returns the rows that its hidden layers must fill.
func (n *Network) record(t *autodiff.Tape, y, x autodiff.Var, e Embedding) []kernels.Row {
	input := room(n.sites, n.layers[0].in)
	size := input
	for i := range len(n.layers) - 1 {
		size += n.kept(&n.layers[i])
	}
	kept := t.Arena.Rows(size)
	copy(kept, x.Value)
	t.Push(autodiff.Node{Rule: n, Y: y, X: x, Old: kept, Other: e})
	return kept[input:]
}

// Apply returns the network's output.
func (n *Network) Apply(t *autodiff.Tape, x autodiff.Var, e Embedding) autodiff.Var {
	last := &n.layers[len(n.layers)-1]
	y := t.New(room(n.sites, last.out))
	var kept []kernels.Row
	if t.Recording() {
		kept = n.record(t, y, x, e)
	}
	defer t.Arena.Release(t.Arena.Mark())
	in := x.Value
	for i := range len(n.layers) - 1 {
		l := &n.layers[i]
		in = n.hidden(t, l, in, e, kept)
		kept = kept[min(len(kept), n.kept(l)):]
	}
	last.weights.forward(t, y.Value, in, last.bias.at(t, e))
	return y.Slice(0, n.sites*last.out)
}

// hidden returns a layer's activations. It fills the first rows of kept, unless that is nil.
func (n *Network) hidden(t *autodiff.Tape, l *layer, x []kernels.Row, e Embedding, kept []kernels.Row) []kernels.Row {
	rows, size := n.sites*l.out, room(n.sites, l.out)
	var field, rest []kernels.Row
	if kept != nil {
		field, rest = kept[:size], kept[size:]
	} else {
		field = t.Arena.Rows(size)
	}
	l.weights.forward(t, field, x, l.bias.at(t, e))
	if l.norm == nil {
		t.Kernels.SiLU(field[:rows], rest, field, fused.Affine{})
		return field
	}
	active := field
	if kept != nil {
		active = t.Arena.Rows(size)
	} else {
		rest = t.Arena.Rows(statisticsRows * l.out)
	}
	l.norm.measure(t, rest, field[:rows])
	t.Kernels.SiLU(active[:rows], nil, field, l.norm.affine(t, rest))
	return active
}

// Backward implements [autodiff.Rule].
func (n *Network) Backward(t *autodiff.Tape, node *autodiff.Node) {
	adjoint, kept, last := node.Y.Adjoint, node.Old, len(n.layers)-1
	n.layers[last].bias.backward(t, node.Other, n.sumSites(t, adjoint, n.layers[last].out))
	for i := last - 1; i >= 0; i-- {
		l := &n.layers[i]
		first, next := len(kept)-n.kept(l), t.Arena.Rows(room(n.sites, l.out))
		mark := t.Arena.Mark()
		l.bias.backward(t, node.Other, n.throughHidden(t, l, next, n.layers[i+1].weights, adjoint, kept[first:]))
		t.Arena.Release(mark)
		adjoint, kept = next, kept[:first]
	}
	next := t.Arena.Rows(len(kept))
	n.layers[0].weights.backward(t, next, adjoint, kept)
	t.Kernels.Axpy(node.X.Adjoint, 1, next)
}

// throughHidden takes the adjoint of the output of the map above a hidden layer back to that of the layer's own map. It
// returns the sums of that over the sites.
func (n *Network) throughHidden(t *autodiff.Tape, l *layer, adjoint []kernels.Row, above linear, aboveAdjoint, kept []kernels.Row) []kernels.Row {
	rows, field, rest := n.sites*l.out, kept[:len(adjoint)], kept[len(adjoint):]
	if l.norm == nil {
		above.backward(t, adjoint, aboveAdjoint, field)
		t.Kernels.Mul(adjoint[:rows], adjoint, rest)
		return n.sumSites(t, adjoint, l.out)
	}
	active, slope := t.Arena.Rows(len(field)), t.Arena.Rows(rows)
	t.Kernels.SiLU(active[:rows], slope, field, l.norm.affine(t, rest))
	above.backward(t, adjoint, aboveAdjoint, active)
	return l.norm.backward(t, adjoint[:rows], slope, field, rest)
}

// sumSites returns the sum of each channel of a field, and then spare rows up to a whole block.
func (n *Network) sumSites(t *autodiff.Tape, x []kernels.Row, channels int) []kernels.Row {
	if n.sites == 1 {
		return x
	}
	sums := t.Arena.Rows(room(2, channels))
	t.Kernels.Moments(sums[:2*channels], x[:n.sites*channels], x, nil)
	return sums
}
