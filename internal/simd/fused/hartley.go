package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// HartleyEight is [Set.MatMul] with Transpose, for h times the matrix cos + sin of 2 pi i k / 8.
func (s Set) HartleyEight(y []kernels.Row, h float64, x []kernels.Row) {
	n := len(x) / 8
	if !s.plain(n) {
		var c abi.Args
		c.N[0], c.N[1], c.S[0], c.S[1] = n, n*rowBytes, h, math.Sqrt2
		c.P[0], c.P[1] = abi.Out(y, 8*n), abi.In(x, 8*n)
		asm.Call(s.native.HartleyEight, &c)
		return
	}
	for i := range n * kernels.Lanes {
		var sum, difference [4]float64
		for k := range sum {
			first, second := h*kernels.Flat(x)[k*n*kernels.Lanes+i], kernels.Flat(x)[(k+4)*n*kernels.Lanes+i]
			sum[k], difference[k] = math.FMA(h, second, first), math.FMA(-h, second, first)
		}
		to, l := y[i/kernels.Lanes*8:][:8], i%kernels.Lanes
		for k, sign := range [...]float64{1, -1} {
			even, odd, mixed := sum[0]+sign*sum[2], sum[1]+sign*sum[3], difference[0]+sign*difference[2]
			to[2*k][l], to[2*k+4][l] = even+odd, even-odd
			to[2*k+1][l], to[2*k+5][l] = math.FMA(math.Sqrt2, difference[2*k+1], mixed), math.FMA(-math.Sqrt2, difference[2*k+1], mixed)
		}
	}
}

// HartleyJoin doubles the length m of Hartley transforms. The first half of x holds those of the even points, and the
// second half those of the odd points. turns has the cosine and the sine of pi k / m, for each k from 1 to m-1.
// y must not overlap x.
func (s Set) HartleyJoin(y []kernels.Row, turns []float64, x []kernels.Row) {
	m, half := len(turns)/2+1, len(x)/2
	if n := half / m; !s.plain(n * (m - 1)) {
		var c abi.Args
		c.N[0], c.N[1], c.N[2] = n, m-1, m*rowBytes
		c.P[0], c.P[1], c.P[2], c.P[3] = abi.Out(y, 2*n*m), abi.In(x, n*m), abi.In(x[half:], n*m), abi.In(turns, 2*m-2)
		asm.Call(s.native.HartleyJoin, &c)
		return
	}
	for i := range half / m * m {
		k := i % m
		for l, odd := range x[half+i] {
			if k > 0 {
				odd = math.FMA(turns[2*k-1], x[half+i+m-2*k][l], turns[2*k-2]*odd)
			}
			y[2*i-k][l], y[2*i-k+m][l] = x[i][l]+odd, x[i][l]-odd
		}
	}
}
