package kernels

import (
	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/internal/simd/elementary"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// Exp returns e^x with the same bits on every CPU, which math.Exp does not.
func Exp(x float64) float64 { return elementary.Exp(x) }

// mapRows runs an assembly kernel that sets y = f(x) for an elementary function f.
func mapRows(kernel abi.Entry, y, x []Row) {
	var args abi.Args
	args.P[0] = abi.Out(y, len(y))
	args.P[1] = abi.In(x, len(y))
	args.P[5] = abi.InAll(elementary.Table)
	args.N[0] = len(y)
	asm.Call(kernel, &args)
}

// apply is the twin of mapRows.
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
		var args abi.Args
		args.P[0] = abi.Out(sin, n)
		args.P[1] = abi.Out(cos, n)
		args.P[2] = abi.In(x, n)
		args.P[5] = abi.InAll(elementary.Table)
		args.N[0] = n
		asm.Call(s.native.SinCos, &args)
		return
	}
	sines, cosines := Flat(sin), Flat(cos)
	for i, v := range Flat(x) {
		sines[i], cosines[i] = elementary.SinCos(v)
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
