package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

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
		var c abi.Args
		c.N[0], c.S[0] = n, h
		c.P[0], c.P[1], c.P[2], c.P[3], c.P[4] = abi.Out(y, n), abi.In(x, n), abi.In(a, n), abi.In(z, n), abi.In(b, n)
		asm.Call(s.native.AddFilters, &c)
		return
	}
	for i := range y {
		yi, zi, ai, bi := &y[i], &z[i], a[i], b[i]
		for l, v := range &x[i] {
			yi[l] = math.FMA(h, math.FMA(bi, zi[l], ai*v), yi[l])
		}
	}
}
