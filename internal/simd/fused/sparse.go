package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// sparse is a linear map between items of a few rows, in which each output has at most three inputs.
type sparse struct {
	inputs  int
	outputs []sparseRow
}

// sparseRow is the terms of one output, in the layout that the assembly reads.
type sparseRow struct {
	offsets [4]uint32  // of the inputs within an item, in rows; the fourth is padding
	weights [3]float64 // zero for a term that is not needed
}

// newSparse makes the map with the given weight from each input to each output.
func newSparse(outputs, inputs int, weight func(output, input int) float64) *sparse {
	m := &sparse{inputs, make([]sparseRow, outputs)}
	for o := range m.outputs {
		row := &m.outputs[o]
		terms := 0
		for i := range inputs {
			if w := weight(o, i); w != 0 {
				row.weights[terms] = w
				row.offsets[terms] = uint32(i)
				terms++
			}
		}
	}
	return m
}

// mapSparse sets each item of y to h times the map of that item of x. They must not overlap.
func (s Set) mapSparse(y []kernels.Row, h float64, m *sparse, x []kernels.Row) {
	items := len(x) / m.inputs
	outputs := len(m.outputs)
	if !s.plain(items * outputs) {
		var args abi.Args
		args.P[0] = abi.Out(y, items*outputs)
		args.P[1] = abi.In(x, items*m.inputs)
		args.P[2] = abi.InAll(m.outputs)
		args.N[0] = outputs
		args.N[1] = items
		args.N[2] = outputs * rowBytes  // from one item to the next in y
		args.N[3] = m.inputs * rowBytes // and in x
		args.S[0] = h
		asm.Call(s.native.Sparse, &args)
		return
	}
	for i := range items {
		item := x[i*m.inputs:]
		for o, row := range m.outputs {
			a, b, c := &item[row.offsets[0]], &item[row.offsets[1]], &item[row.offsets[2]]
			wa, wb, wc := row.weights[0]*h, row.weights[1]*h, row.weights[2]*h
			for l := range kernels.Lanes {
				y[i*outputs+o][l] = math.FMA(c[l], wc, math.FMA(b[l], wb, a[l]*wa))
			}
		}
	}
}
