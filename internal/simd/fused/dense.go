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

// check panics if the batch is malformed, and returns the index of its last product.
func (b *Batch) check() (last int) {
	if b.Count < 1 || b.In < 1 || b.Out < 1 || b.InStep < 0 || b.OutStep < 0 || b.MatrixStep < 0 {
		panic("fused: empty batch")
	}
	return b.Count - 1
}

// A matrix is stored in strips of eight outputs, and a strip holds their weights for one input after another. So the
// kernels read it in order. The last strip may be narrower.
const stripWidth = kernels.Lanes

// DenseIndex returns where [Set.Dense] reads the weight of input k for output i.
func DenseIndex(inputs, outputs, k, i int) int {
	first := i &^ (stripWidth - 1) // the first output of the strip
	return first*inputs + k*min(stripWidth, outputs-first) + i - first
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
	var args abi.Args
	args.P[2] = abi.In(x, last*b.InStep+b.In)
	args.N[0] = b.Count
	args.N[1] = b.In
	args.N[5] = b.InStep * rowBytes

	// panels computes as many of the remaining outputs as it can, with a kernel that takes a panel of 2^logWidth at a
	// time. The start of the next panel's weights moves on by weightsPerOutput for each.
	var outputsDone, weightsDone int
	panels := func(kernel abi.Entry, logWidth, weightsPerOutput int) {
		count := (b.Out - outputsDone) >> logWidth
		outputs := count << logWidth
		args.P[0] = abi.Out(y[outputsDone:], 1)
		args.P[1] = abi.In(weights[weightsDone:], 1)
		args.P[3] = abi.In(bias[outputsDone:], 1)
		args.N[3] = count
		// The strides from the last panel to the next product, in y and in the weights.
		args.N[4] = (b.OutStep - outputs) * rowBytes
		args.N[6] = (b.MatrixStep - outputs*weightsPerOutput) * floatBytes
		asm.Call(kernel, &args)
		outputsDone += outputs
		weightsDone += outputs * weightsPerOutput
	}

	// Whole strips go two at a time and then singly.
	args.N[2] = b.In * stripWidth * floatBytes // the size of a strip
	if b.Out >= 2*stripWidth && s.native.DenseDouble != 0 {
		panels(s.native.DenseDouble, 4, b.In)
	}
	if b.Out-outputsDone >= stripWidth {
		panels(s.native.DenseStrip, 3, b.In)
	}

	// Of a narrow last strip, four outputs go together and the rest singly.
	args.N[2] = (b.Out - outputsDone) * floatBytes // from one input's weights to the next's
	if b.Out-outputsDone >= 4 {
		panels(s.native.DenseFour, 2, 1)
	}
	if outputsDone < b.Out {
		panels(s.native.DenseRow, 0, 1)
	}
}

// dense is the twin of [Set.Dense] for one product.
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
// works on whole strips: it reads Padded(Out) rows of y, and a matrix is laid out for so many outputs.
func (s Set) Outer(matrices []float64, y, x []kernels.Row, b Batch) {
	last := b.check()
	outputs := kernels.Padded(b.Out)
	if s.native == nil {
		for n := range b.Count {
			outer(matrices[n*b.MatrixStep:], y[n*b.OutStep:][:outputs], x[n*b.InStep:][:b.In])
		}
		return
	}
	abi.Out(matrices, last*b.MatrixStep+b.In*outputs)
	abi.In(y, last*b.OutStep+outputs)
	var args abi.Args
	args.P[1] = abi.In(x, last*b.InStep+b.In)
	args.N[0] = b.Count
	args.N[2] = b.In / 4 // the inputs go four at a time
	args.N[3] = b.In % 4 // and the rest singly
	args.N[6] = b.InStep * rowBytes

	// panels does as many of the remaining outputs as it can, with a kernel that takes 2^logWidth at a time.
	done := 0
	panels := func(kernel abi.Entry, logWidth int) {
		count := (outputs - done) >> logWidth
		rows := count << logWidth
		args.P[0] = abi.Out(matrices[done*b.In:], 1)
		args.P[2] = abi.In(y[done:], 1)
		args.N[1] = count
		args.N[4] = (b.MatrixStep - b.In*rows) * floatBytes // from the last panel to the next product, in the matrices
		args.N[5] = (b.OutStep - rows) * rowBytes           // and in y
		asm.Call(kernel, &args)
		done += rows
	}
	if outputs >= 2*stripWidth && s.native.OuterDouble != 0 {
		panels(s.native.OuterDouble, 4)
	}
	if done < outputs {
		panels(s.native.Outer, 3)
	}
}

// outer is the twin of [Set.Outer] for one product.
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
