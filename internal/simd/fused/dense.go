package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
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

// DenseIndex returns where [Set.Dense] reads the weight of input k for output i. A matrix is strips of eight outputs,
// so that it is read in order. Its last strip may be narrower.
func DenseIndex(inputs, outputs, k, i int) int {
	first := i &^ (kernels.Lanes - 1)
	return first*inputs + k*min(kernels.Lanes, outputs-first) + i - first
}

// Dense sets output i of each product to bias[i] plus the sum over k of its weight times x[k]. y must not overlap x.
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
	c.N[0], c.N[1], c.N[5], c.P[2] = b.Count, b.In, b.InStep*rowBytes, abi.In(x, last*b.InStep+b.In)
	done, read := 0, 0

	// panels does as many outputs as it can, 2^shift at a time. Each moves on by so many weights.
	panels := func(kernel abi.Entry, shift, each int) {
		outputs := (b.Out - done) >> shift << shift
		c.N[3], c.N[4], c.N[6] = outputs>>shift, (b.OutStep-outputs)*rowBytes, 8*(b.MatrixStep-outputs*each)
		c.P[0], c.P[1], c.P[3] = abi.Out(y[done:], 1), abi.In(weights[read:], 1), abi.In(bias[done:], 1)
		asm.Call(kernel, &c)
		done, read = done+outputs, read+outputs*each
	}
	if c.N[2] = b.In * rowBytes; b.Out >= 16 && s.native.DenseDouble != 0 {
		panels(s.native.DenseDouble, 4, b.In)
	}
	if b.Out-done >= 8 {
		panels(s.native.DenseStrip, 3, b.In)
	}
	if c.N[2] = 8 * (b.Out - done); b.Out-done >= 4 {
		panels(s.native.DenseFour, 2, 1)
	}
	if done < b.Out {
		panels(s.native.DenseRow, 0, 1)
	}
}

func dense(y []kernels.Row, weights, bias []float64, x []kernels.Row) {
	for i := range y {
		sum := kernels.Fill(bias[i])
		for k := range x {
			w := weights[DenseIndex(len(x), len(y), k, i)]
			for l, v := range &x[k] {
				sum[l] = math.FMA(w, v, sum[l])
			}
		}
		y[i] = sum
	}
}

// Outer adds to each matrix the sum over lanes of x[k] * y[i]: the gradient of a dense layer, if y holds adjoints. It
// reads Padded(Out) outputs, and a matrix is laid out as that of [Set.Dense] for so many.
func (s Set) Outer(matrices []float64, y, x []kernels.Row, b Batch) {
	last, outputs := b.check(), kernels.Padded(b.Out)
	if s.native == nil {
		for n := range b.Count {
			outer(matrices[n*b.MatrixStep:], y[n*b.OutStep:][:outputs], x[n*b.InStep:][:b.In])
		}
		return
	}
	abi.Out(matrices, last*b.MatrixStep+b.In*outputs)
	abi.In(y, last*b.OutStep+outputs)
	var c abi.Args
	c.N[0], c.N[2], c.N[3], c.N[6], c.P[1] = b.Count, b.In/4, b.In%4, b.InStep*rowBytes, abi.In(x, last*b.InStep+b.In)
	done := 0
	blocks := func(kernel abi.Entry, shift int) {
		rows := (outputs - done) >> shift << shift
		c.N[1], c.N[4], c.N[5] = rows>>shift, 8*(b.MatrixStep-b.In*rows), (b.OutStep-rows)*rowBytes
		c.P[0], c.P[2] = abi.Out(matrices[done*b.In:], 1), abi.In(y[done:], 1)
		asm.Call(kernel, &c)
		done += rows
	}
	if outputs >= 16 && s.native.OuterDouble != 0 {
		blocks(s.native.OuterDouble, 4)
	}
	if done < outputs {
		blocks(s.native.Outer, 3)
	}
}

func outer(matrix []float64, y, x []kernels.Row) {
	for i := range y {
		for k := range x {
			sum := &matrix[DenseIndex(len(x), len(y), k, i)]
			for l, v := range &x[k] {
				*sum = math.FMA(v, y[i][l], *sum)
			}
		}
	}
}
