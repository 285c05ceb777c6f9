package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// Product is the shape of a matrix product with M by N outputs and K terms in each.
type Product struct {
	M, N, K    int
	Transpose  bool // store output (i, j) in row j*M + i, and not in row i*N + j
	Accumulate bool // add to the output
}

func (p Product) steps() (i, j int) {
	if p.Transpose {
		return 1, p.M
	}
	return p.N, 1
}

// MatMul sets output (i, j) of c to the sum over k of a[k*M + i] * b[k*N + j]. c must not overlap b.
func (s Set) MatMul(c []kernels.Row, a []float64, b []kernels.Row, p Product) {
	if p.M < 1 || p.N < 1 || p.K < 1 {
		panic("fused: empty matrix in MatMul")
	}
	stepI, stepJ := p.steps()
	if s.native == nil {
		matMul(c, a, b, p, stepI, stepJ)
		return
	}
	var args abi.Args
	args.N = [len(args.N)]int{p.N, p.K, 8 * p.M, p.N * rowBytes, stepJ * rowBytes, stepI * rowBytes}
	abi.Out(c, p.M*p.N)
	abi.In(a, p.K*p.M)
	args.P[2] = abi.In(b, p.K*p.N)
	if p.Accumulate {
		args.P[3] = args.P[2]
	}
	for i := 0; i < p.M; {
		kernel, height := s.native.MatPanel, s.native.PanelHeight
		if i+height > p.M {
			kernel, height = s.native.MatRow, 1
		}
		args.P[0], args.P[1] = abi.Out(c[i*stepI:], 1), abi.In(a[i:], 1)
		asm.Call(kernel, &args)
		i += height
	}
}

func matMul(c []kernels.Row, a []float64, b []kernels.Row, p Product, stepI, stepJ int) {
	for i := range p.M {
		for j := range p.N {
			var sum kernels.Row
			if p.Accumulate {
				sum = c[i*stepI+j*stepJ]
			}
			for k := range p.K {
				w := a[k*p.M+i]
				for l, v := range &b[k*p.N+j] {
					sum[l] = math.FMA(w, v, sum[l])
				}
			}
			c[i*stepI+j*stepJ] = sum
		}
	}
}
