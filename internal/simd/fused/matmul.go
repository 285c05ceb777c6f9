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

// steps returns how many rows an output moves when i grows by one, and when j does.
func (p Product) steps() (i, j int) {
	if p.Transpose {
		return 1, p.M
	}
	return p.N, 1
}

// MatMul sets output (i, j) of c to the sum over k of a[k*M + i] * b[k*N + j]. All lanes share the matrix a.
// c must not overlap b.
func (s Set) MatMul(c []kernels.Row, a []float64, b []kernels.Row, p Product) {
	if p.M < 1 || p.N < 1 || p.K < 1 {
		panic("fused: empty matrix in MatMul")
	}
	stepI, stepJ := p.steps()
	if s.native == nil {
		matMul(c, a, b, p, stepI, stepJ)
		return
	}
	abi.Out(c, p.M*p.N)
	abi.In(a, p.K*p.M)
	var args abi.Args
	args.P[2] = abi.In(b, p.K*p.N)
	if p.Accumulate {
		args.P[3] = args.P[2] // a flag: any pointer but nil
	}
	args.N[0] = p.N
	args.N[1] = p.K
	args.N[2] = p.M * floatBytes // the stride of k in a
	args.N[3] = p.N * rowBytes   // of k in b
	args.N[4] = stepJ * rowBytes // of j in c
	args.N[5] = stepI * rowBytes // of i in c

	// Take a panel of several i at a time, and those that are left one by one.
	for i := 0; i < p.M; {
		kernel, height := s.native.MatPanel, s.native.PanelHeight
		if i+height > p.M {
			kernel, height = s.native.MatRow, 1
		}
		args.P[0] = abi.Out(c[i*stepI:], 1)
		args.P[1] = abi.In(a[i:], 1)
		asm.Call(kernel, &args)
		i += height
	}
}

// matMul is the twin of [Set.MatMul].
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
