package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// The kernels in this file are steps of the fast Hartley transform (Bracewell, 1984). That is a real form of the
// Fourier transform: output k of length n is the sum over j of x[j] (cos + sin)(2 pi j k / n).

// HartleyEight makes transforms of length 8, and scales them by h. With n = len(x) / 8, transform i reads the rows
// i, i + n, i + 2 n ... of x, and writes the eight rows from 8 i of y. That is [Set.MatMul] with Transpose.
func (s Set) HartleyEight(y []kernels.Row, h float64, x []kernels.Row) {
	n := len(x) / 8
	if !s.plain(n) {
		var args abi.Args
		args.P[0] = abi.Out(y, 8*n)
		args.P[1] = abi.In(x, 8*n)
		args.N[0] = n
		args.N[1] = n * rowBytes // from one input of a transform to the next
		args.S[0] = h
		args.S[1] = math.Sqrt2
		asm.Call(s.native.HartleyEight, &args)
		return
	}
	xs := kernels.Flat(x)
	stride := n * kernels.Lanes
	for i := range stride {
		// The sums of inputs that lie four apart make the even outputs, and their differences the odd ones.
		var sum, difference [4]float64
		for k := range sum {
			first := h * xs[k*stride+i]
			second := xs[(k+4)*stride+i]
			sum[k] = math.FMA(h, second, first)
			difference[k] = math.FMA(-h, second, first)
		}
		out := y[i/kernels.Lanes*8:][:8]
		l := i % kernels.Lanes
		for k, sign := range [...]float64{1, -1} {
			even, odd := sum[0]+sign*sum[2], sum[1]+sign*sum[3]
			out[2*k][l] = even + odd
			out[2*k+4][l] = even - odd
			mixed := difference[0] + sign*difference[2]
			out[2*k+1][l] = math.FMA(math.Sqrt2, difference[2*k+1], mixed)
			out[2*k+5][l] = math.FMA(-math.Sqrt2, difference[2*k+1], mixed)
		}
	}
}

// HartleyJoin doubles the length m of Hartley transforms, by one step of decimation in time. The first half of x holds
// the transforms of the even inputs, and the second half those of the odd inputs. twiddles has the cosine and the sine
// of pi k / m, for each k from 1 to m-1. y must not overlap x.
func (s Set) HartleyJoin(y []kernels.Row, twiddles []float64, x []kernels.Row) {
	m := len(twiddles)/2 + 1
	half := len(x) / 2
	n := half / m // the number of results
	if !s.plain(n * (m - 1)) {
		var args abi.Args
		args.P[0] = abi.Out(y, 2*n*m)
		args.P[1] = abi.In(x, n*m)
		args.P[2] = abi.In(x[half:], n*m)
		args.P[3] = abi.In(twiddles, 2*(m-1))
		args.N[0] = n
		args.N[1] = m - 1
		args.N[2] = m * rowBytes
		asm.Call(s.native.HartleyJoin, &args)
		return
	}

	// The outputs k and k + m are even[k] plus and minus (cos odd[k] + sin odd[m-k]).
	for i := range n {
		even, odd := x[i*m:][:m], x[half+i*m:][:m]
		out := y[2*i*m:][:2*m]
		for k := range m {
			for l, turned := range odd[k] {
				if k > 0 {
					cos, sin := twiddles[2*k-2], twiddles[2*k-1]
					turned = math.FMA(sin, odd[m-k][l], cos*turned)
				}
				out[k][l], out[k+m][l] = even[k][l]+turned, even[k][l]-turned
			}
		}
	}
}
