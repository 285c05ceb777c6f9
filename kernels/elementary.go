package kernels

import (
	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/internal/simd/elementary"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// Exp returns e^x with the same bits on every CPU, which math.Exp does not.
func Exp(x float64) float64 { return elementary.Exp(x) }

func apply(y, x []Row, f func(float64) float64) {
	ys := Flat(y)
	for i, v := range Flat(x)[:len(ys)] {
		ys[i] = f(v)
	}
}

// Exp sets y = exp(x).
func (s Set) Exp(y, x []Row) {
	if !s.plain(len(y)) {
		mapRows(s.native.Exp, y, x)
		return
	}
	apply(y, x, Exp)
}

// Log sets y = log(x).
func (s Set) Log(y, x []Row) {
	if !s.plain(len(y)) {
		mapRows(s.native.Log, y, x)
		return
	}
	apply(y, x, elementary.Log)
}

// SinCos sets sin and cos to the sine and the cosine of x, for |x| below 1e9.
func (s Set) SinCos(sin, cos, x []Row) {
	if n := len(x); !s.plain(n) {
		var c abi.Args
		c.N[0] = n
		c.P[0], c.P[1], c.P[2], c.P[5] = abi.Out(sin, n), abi.Out(cos, n), abi.In(x, n), abi.In(elementary.Table, len(elementary.Table))
		asm.Call(s.native.SinCos, &c)
		return
	}
	sins, coss := Flat(sin), Flat(cos)
	for i, v := range Flat(x) {
		sins[i], coss[i] = elementary.SinCos(v)
	}
}

// Logistic sets y = 1 / (1 + exp(-x)). It does not fall below exp(-700).
func (s Set) Logistic(y, x []Row) {
	if !s.plain(len(y)) {
		mapRows(s.native.Logistic, y, x)
		return
	}
	apply(y, x, elementary.Logistic)
}
