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

// linear is a learned map between fields. Each field is followed by padding that the map may use: see paddedRows.
type linear interface {
	// forward sets y to the map of x, plus a bias for each channel.
	forward(t *autodiff.Tape, y, x []kernels.Row, bias []float64)
	// backward sets the adjoint of x from that of y, and adds to the gradient of the weights.
	backward(t *autodiff.Tape, xAdjoint, yAdjoint, x []kernels.Row)
}

// savedRows returns the rows that a tape saves of a hidden layer: a padded field, and then what undoes its activation.
//
// Without normalisation, those are the activations and their slopes. With it, they are the field before normalisation
// and its statistics. The gradient needs that field in any case, so the backward pass activates it again.
func (n *Network) savedRows(l *layer) int {
	if l.norm != nil {
		return paddedRows(n.sites, l.out) + l.norm.statisticsRows()
	}
	return paddedRows(n.sites, l.out) + n.sites*l.out
}

// record pushes the network on the tape. The node saves a copy of the input and then the rows of each hidden layer,
// which record returns for them to fill.
func (n *Network) record(t *autodiff.Tape, y, x autodiff.Var, e Embedding) []kernels.Row {
	inputRows := paddedRows(n.sites, n.layers[0].in)
	size := inputRows
	for i := range len(n.layers) - 1 {
		size += n.savedRows(&n.layers[i])
	}
	saved := t.Arena.Rows(size)
	copy(saved, x.Value)
	t.Push(autodiff.Node{Rule: n, Y: y, X: x, Old: saved, Other: e})
	return saved[inputRows:]
}

// Apply returns the network's output for the input x and the conditions e.
func (n *Network) Apply(t *autodiff.Tape, x autodiff.Var, e Embedding) autodiff.Var {
	last := &n.layers[len(n.layers)-1]
	y := t.New(paddedRows(n.sites, last.out))
	var saved []kernels.Row
	if t.Recording() {
		saved = n.record(t, y, x, e)
	}

	// All that is taken from here on is scratch, even while the tape records.
	defer t.Arena.Release(t.Arena.Mark())
	activations := x.Value
	for i := range len(n.layers) - 1 {
		l := &n.layers[i]
		activations = n.hidden(t, l, activations, e, saved)
		if saved != nil {
			saved = saved[n.savedRows(l):]
		}
	}
	last.weights.forward(t, y.Value, activations, last.bias.at(t, e))
	return y.Slice(0, n.sites*last.out)
}

// hidden returns a hidden layer's activations. It fills the first rows of saved, unless that is nil.
func (n *Network) hidden(t *autodiff.Tape, l *layer, x []kernels.Row, e Embedding, saved []kernels.Row) []kernels.Row {
	rows := n.sites * l.out
	padded := paddedRows(n.sites, l.out)
	var field, extra []kernels.Row // extra is for the slopes or the statistics
	if saved != nil {
		field, extra = saved[:padded], saved[padded:]
	} else {
		field = t.Arena.Rows(padded)
	}
	l.weights.forward(t, field, x, l.bias.at(t, e))
	if l.norm == nil {
		t.Kernels.SiLU(field[:rows], extra, field, fused.Affine{})
		return field
	}

	activations := field
	if saved != nil {
		activations = t.Arena.Rows(padded) // the saved field must stay as it is
	} else {
		extra = t.Arena.Rows(l.norm.statisticsRows())
	}
	l.norm.measure(t, extra, field[:rows])
	t.Kernels.SiLU(activations[:rows], nil, field, l.norm.affine(t, extra))
	return activations
}

// Backward implements [autodiff.Rule] by backpropagation. It takes the saved rows of each layer off the end in turn.
func (n *Network) Backward(t *autodiff.Tape, node *autodiff.Node) {
	saved := node.Old
	conditions := Embedding(node.Other)
	last := len(n.layers) - 1

	// Throughout, above is the adjoint of the output of the affine map of layer i + 1.
	above := node.Y.Adjoint
	n.layers[last].bias.backward(t, conditions, n.sumSites(t, above, n.layers[last].out))
	for i := last - 1; i >= 0; i-- {
		l := &n.layers[i]
		first := len(saved) - n.savedRows(l)
		adjoint := t.Arena.Rows(paddedRows(n.sites, l.out))
		mark := t.Arena.Mark()
		biasAdjoint := n.throughHidden(t, i, adjoint, above, saved[first:])
		l.bias.backward(t, conditions, biasAdjoint)
		t.Arena.Release(mark)
		above = adjoint
		saved = saved[:first]
	}

	// Only the input is left of the saved rows.
	inputAdjoint := t.Arena.Rows(len(saved))
	n.layers[0].weights.backward(t, inputAdjoint, above, saved)
	t.Kernels.Axpy(node.X.Adjoint, 1, inputAdjoint)
}

// throughHidden goes back through the weights of layer i + 1, and then through the activation and the normalisation of
// layer i. It sets adjoint to that of the output of layer i's affine map, and returns its sums over the sites.
func (n *Network) throughHidden(t *autodiff.Tape, i int, adjoint, above, saved []kernels.Row) []kernels.Row {
	l, next := &n.layers[i], &n.layers[i+1]
	rows := n.sites * l.out
	field, extra := saved[:len(adjoint)], saved[len(adjoint):]
	if l.norm == nil {
		next.weights.backward(t, adjoint, above, field)
		t.Kernels.Mul(adjoint[:rows], adjoint, extra)
		return n.sumSites(t, adjoint, l.out)
	}
	activations := t.Arena.Rows(len(field))
	slope := t.Arena.Rows(rows)
	t.Kernels.SiLU(activations[:rows], slope, field, l.norm.affine(t, extra))
	next.weights.backward(t, adjoint, above, activations)
	return l.norm.backward(t, adjoint[:rows], slope, field, extra)
}

// sumSites returns the sum over the sites of each channel of a padded field, and then padding.
func (n *Network) sumSites(t *autodiff.Tape, x []kernels.Row, channels int) []kernels.Row {
	if n.sites == 1 {
		return x
	}
	sums := t.Arena.Rows(paddedRows(2, channels)) // Moments also gives the sums of squares, which go unused
	t.Kernels.Moments(sums[:2*channels], x[:n.sites*channels], x, nil)
	return sums
}
