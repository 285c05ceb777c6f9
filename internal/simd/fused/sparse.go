package fused

import (
	"math"
	"unsafe"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// sparse is a linear map between items of a few rows, in which each output has at most three inputs.
type sparse struct {
	inputs  int
	outputs []sparseRow
}

// sparseRow has the layout that the assembly reads.
type sparseRow struct {
	offsets [4]uint32
	weights [3]float64
}

// newSparse makes the map with the given weight from each input to each output.
func newSparse(outputs, inputs int, weight func(output, input int) float64) *sparse {
	m := &sparse{inputs, make([]sparseRow, outputs)}
	for o := range m.outputs {
		row, terms := &m.outputs[o], 0
		for i := range inputs {
			if w := weight(o, i); w != 0 {
				row.weights[terms], row.offsets[terms] = w, uint32(i*rowBytes)
				terms++
			}
		}
	}
	return m
}

// mapSparse sets each item of y to h times the map of that item of x. They must not overlap.
func (s Set) mapSparse(y []kernels.Row, h float64, m *sparse, x []kernels.Row) {
	n, outputs := len(x)/m.inputs, len(m.outputs)
	if !s.plain(n * outputs) {
		var c abi.Args
		c.N, c.S[0] = [len(c.N)]int{outputs, n, outputs * rowBytes, m.inputs * rowBytes}, h
		c.P[0], c.P[1], c.P[2] = abi.Out(y, n*outputs), abi.In(x, n*m.inputs), unsafe.Pointer(&m.outputs[0])
		asm.Call(s.native.Sparse, &c)
		return
	}
	for i := range n {
		item := x[i*m.inputs:]
		for o, row := range m.outputs {
			a, b, c := &item[row.offsets[0]/rowBytes], &item[row.offsets[1]/rowBytes], &item[row.offsets[2]/rowBytes]
			for l := range kernels.Lanes {
				y[i*outputs+o][l] = math.FMA(c[l], row.weights[2]*h, math.FMA(b[l], row.weights[1]*h, a[l]*(row.weights[0]*h)))
			}
		}
	}
}
