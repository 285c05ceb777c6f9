//go:build !race

package fused

import (
	"testing"

	"github.com/nhmc-batch/nhmc/kernels"
)

// The race detector moves every operand to the heap, so this test is left out under it.
func TestKernelsDoNotAllocate(t *testing.T) {
	s, x, y, w := Best(), make([]kernels.Row, 7), make([]kernels.Row, 7), make([]float64, 49)
	allocations := testing.AllocsPerRun(10, func() {
		var total kernels.Row
		s.Normal(x, &kernels.Stream{})
		s.MatMul(y, w, x, Product{M: 7, N: 1, K: 7})
		s.Poly(y, &kernels.Quartic{1}, y)
		s.WeightedSquares(&total, 1, w, y)
	})
	if allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}
