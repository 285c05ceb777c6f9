package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// Peak adds x*x to twelve sums in every lane, n times over, and sets total to their total. It touches no memory
// meanwhile, so it runs as fast as the CPU can multiply and add. It returns the number of floating-point operations.
func (s Set) Peak(total *kernels.Row, x float64, n int) int {
	const sums = 12
	if !s.plain(max(n, 0)) {
		var c abi.Args
		c.N[0], c.S[0], c.P[0] = n, x, abi.Out(total.One(), 1)
		asm.Call(s.native.Peak, &c)
		return 2 * sums * kernels.Lanes * n
	}
	for l := range total {
		var sum [sums]float64
		for range n {
			for i := range sum {
				sum[i] = math.FMA(x, x, sum[i])
			}
		}
		total[l] = 0
		for _, v := range sum {
			total[l] += v
		}
	}
	return 2 * sums * kernels.Lanes * n
}
