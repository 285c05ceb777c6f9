package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// peakSums is how many independent sums the assembly of [Set.Peak] keeps, so that no operation waits for another.
const peakSums = 12

// Peak is the yardstick of the benchmarks. It adds x*x to twelve sums in every lane, n times over, and sets total to
// their total. It touches no memory meanwhile, so it runs as fast as the CPU can multiply and add. It returns the
// number of floating-point operations.
func (s Set) Peak(total *kernels.Row, x float64, n int) int {
	operations := 2 * peakSums * kernels.Lanes * n
	if !s.plain(max(n, 0)) {
		var args abi.Args
		args.P[0] = abi.Out(total.One(), 1)
		args.N[0] = n
		args.S[0] = x
		asm.Call(s.native.Peak, &args)
		return operations
	}
	for l := range total {
		var sums [peakSums]float64
		for range n {
			for i := range sums {
				sums[i] = math.FMA(x, x, sums[i])
			}
		}
		total[l] = 0
		for _, v := range sums {
			total[l] += v
		}
	}
	return operations
}
