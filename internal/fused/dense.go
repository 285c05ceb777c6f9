package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/abi"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// Batch is the shape of Count products, each of a matrix with one tile.
type Batch struct {
	Count, In, Out int

	// From one product to the next, in rows of the inputs and of the outputs, and in numbers of the matrices.
	InStep, OutStep, MatrixStep int
}

func (b *Batch) check() (last int) {
	if b.Count < 1 || b.In < 1 || b.Out < 1 || b.InStep < 0 || b.OutStep < 0 || b.MatrixStep < 0 {
		panic("fused: empty batch")
	}
	return b.Count - 1
}

// Dense sets output i of each product to bias[i] plus the sum over k of weights[k*Out + i] * x[k]. y must not overlap x.
func (s Set) Dense(y []kernels.Row, weights, bias []float64, x []kernels.Row, b Batch) {
	last := b.check()
	if s.native == nil {
		for n := range b.Count {
			dense(y[n*b.OutStep:][:b.Out], weights[n*b.MatrixStep:], bias, x[n*b.InStep:][:b.In])
		}
		return
	}
	abi.Out(y, last*b.OutStep+b.Out)
	abi.In(weights, last*b.MatrixStep+b.In*b.Out)
	abi.In(bias, b.Out)
	var c abi.Args
	c.N = [...]int{b.Count, b.In, 8 * b.Out, 0, 0, b.InStep * rowBytes, 8 * b.MatrixStep}
	c.P[2] = abi.In(x, last*b.InStep+b.In)
	done := 0
	panels := func(kernel abi.Entry, height int) {
		if c.N[3] = (b.Out - done) / height; c.N[3] > 0 && kernel != 0 {
			c.N[4] = (b.OutStep - c.N[3]*height) * rowBytes
			c.P[0], c.P[1], c.P[3] = abi.Out(y[done:], 1), abi.In(weights[done:], 1), abi.In(bias[done:], 1)
			asm.Call(kernel, &c)
			done += c.N[3] * height
		}
	}
	panels(s.native.DenseDouble, 2*s.native.PanelHeight)
	panels(s.native.DensePanel, s.native.PanelHeight)
	panels(s.native.DenseRow, 1)
}

func dense(y []kernels.Row, weights, bias []float64, x []kernels.Row) {
	for i := range y {
		sum := kernels.Fill(bias[i])
		for k := range x {
			w := weights[k*len(y)+i]
			for l, v := range &x[k] {
				sum[l] = math.FMA(w, v, sum[l])
			}
		}
		y[i] = sum
	}
}

// OuterIndex returns where [Set.Outer] sums the products of input k, out of so many, with output i.
func OuterIndex(inputs, k, i int) int {
	return (i/kernels.Lanes*inputs+k)*kernels.Lanes + i%kernels.Lanes
}

// Outer adds to each matrix the sum over lanes of x[k] * y[i]: the gradient of a dense layer, if y holds adjoints. It
// reads Padded(Out) outputs, so a matrix has In * Padded(Out) numbers.
func (s Set) Outer(matrices []float64, y, x []kernels.Row, b Batch) {
	last, outputs := b.check(), kernels.Padded(b.Out)
	if s.native == nil {
		for n := range b.Count {
			outer(matrices[n*b.MatrixStep:], y[n*b.OutStep:][:outputs], x[n*b.InStep:][:b.In])
		}
		return
	}
	var c abi.Args
	c.N = [...]int{b.Count, outputs / kernels.Lanes, b.In / 4, b.In % 4, 8 * (b.MatrixStep - b.In*outputs), (b.OutStep - outputs) * rowBytes, b.InStep * rowBytes}
	c.P[0], c.P[1], c.P[2] = abi.Out(matrices, last*b.MatrixStep+b.In*outputs), abi.In(x, last*b.InStep+b.In), abi.In(y, last*b.OutStep+outputs)
	asm.Call(s.native.Outer, &c)
}

func outer(matrix []float64, y, x []kernels.Row) {
	for i := range y {
		for k := range x {
			sum := &matrix[OuterIndex(len(x), k, i)]
			for l, v := range &x[k] {
				*sum = math.FMA(v, y[i][l], *sum)
			}
		}
	}
}
