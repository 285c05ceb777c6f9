package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// The kernels in this file multiply each row by a weight that all lanes share. On Fourier modes, that is a filter.

// Filter sets y[i] = w[i]*x[i].
func (s Set) Filter(y []kernels.Row, w []float64, x []kernels.Row) {
	if n := len(y); !s.plain(n) {
		asm.Short(s.native.Filter, abi.Out(y, n), abi.In(x, n), abi.In(w, n), n, 0, 0)
		return
	}
	for i := range y {
		yi, wi := &y[i], w[i]
		for l, v := range &x[i] {
			yi[l] = wi * v
		}
	}
}

// AddFilter adds h*w[i]*x[i] to y[i]. It is a drift with a diagonal mass matrix.
func (s Set) AddFilter(y []kernels.Row, h float64, w []float64, x []kernels.Row) {
	if n := len(y); !s.plain(n) {
		asm.Short(s.native.AddFilter, abi.Out(y, n), abi.In(x, n), abi.In(w, n), n, h, 0)
		return
	}
	for i := range y {
		yi, wi := &y[i], h*w[i]
		for l, v := range &x[i] {
			yi[l] = math.FMA(wi, v, yi[l])
		}
	}
}

// AddFilters adds h*(a[i]*x[i] + b[i]*z[i]) to y[i]. It is a kick by a blend of two forces.
func (s Set) AddFilters(y []kernels.Row, h float64, a []float64, x []kernels.Row, b []float64, z []kernels.Row) {
	if n := len(y); !s.plain(n) {
		var args abi.Args
		args.P[0] = abi.Out(y, n)
		args.P[1] = abi.In(x, n)
		args.P[2] = abi.In(a, n)
		args.P[3] = abi.In(z, n)
		args.P[4] = abi.In(b, n)
		args.N[0] = n
		args.S[0] = h
		asm.Call(s.native.AddFilters, &args)
		return
	}
	for i := range y {
		yi, zi := &y[i], &z[i]
		ai, bi := a[i], b[i]
		for l, v := range &x[i] {
			yi[l] = math.FMA(h, math.FMA(bi, zi[l], ai*v), yi[l])
		}
	}
}
