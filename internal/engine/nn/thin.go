package nn

import (
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// A convolution with one channel on one side has too few products for Winograd's transforms to pay. It is a dense
// layer with a channel for each tap on that side.

// fromOne is a convolution with one input channel. It unfolds the input, and then applies the dense layer.
type fromOne struct {
	*Box
	dense *dense
}

func (c fromOne) forward(t *autodiff.Tape, y, x []kernels.Row, bias []float64) {
	defer t.Arena.Release(t.Arena.Mark())
	c.dense.forward(t, y, c.unfold(t, x), bias)
}

func (c fromOne) backward(t *autodiff.Tape, xAdjoint, yAdjoint, x []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	byTap := c.unfold(t, x)
	c.dense.backward(t, byTap, yAdjoint, byTap)
	c.fold(t, xAdjoint, byTap, 0)
}

// toOne is a convolution with one output channel. It applies the dense layer, and then folds the result. Folding sends
// to the neighbours and does not read from them, so the taps are mirrored.
type toOne fromOne

func (c toOne) forward(t *autodiff.Tape, y, x []kernels.Row, bias []float64) {
	defer t.Arena.Release(t.Arena.Mark())
	byTap := t.Arena.Rows(c.sites * c.taps)
	c.dense.forward(t, byTap, x, zeros(t, c.taps))
	c.fold(t, y, byTap, bias[0])
}

func (c toOne) backward(t *autodiff.Tape, xAdjoint, yAdjoint, x []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	c.dense.backward(t, xAdjoint, c.unfold(t, yAdjoint), x)
}

// unfold takes a field of one channel, and returns the field whose channels are the neighbours of each site. This is
// also known as im2col.
func (b *Box) unfold(t *autodiff.Tape, x []kernels.Row) []kernels.Row {
	byTap := t.Arena.Zeros(paddedRows(b.sites, b.taps))
	t.Kernels.AddRows(byTap, x, &fused.Routes{To: b.folding.From, From: b.folding.To}, 1)
	return byTap
}

// fold sets y to a constant plus the transpose of unfold.
func (b *Box) fold(t *autodiff.Tape, y, byTap []kernels.Row, constant float64) {
	for site := range b.sites {
		y[site] = kernels.Fill(constant)
	}
	t.Kernels.AddRows(y, byTap, &b.folding, 1)
}
