package kernels

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// The kernels in this file treat every row alike. Most call the assembly through asm.Short, whose arguments are the
// kernel, the pointers P0, P1 and P2, the number of rows N0, and the scalars S0 and S1.

// Scale sets y = a*x.
func (s Set) Scale(y []Row, a float64, x []Row) {
	if n := len(y); !s.plain(n) {
		asm.Short(s.native.Scale, abi.Out(y, n), abi.In(x, n), nil, n, a, 0)
		return
	}
	ys := Flat(y)
	for i, v := range Flat(x)[:len(ys)] {
		ys[i] = a * v
	}
}

// Axpy adds a*x to y. The name is that of BLAS.
func (s Set) Axpy(y []Row, a float64, x []Row) {
	if n := len(y); !s.plain(n) {
		asm.Short(s.native.Axpy, abi.Out(y, n), abi.In(x, n), nil, n, a, 0)
		return
	}
	ys := Flat(y)
	for i, v := range Flat(x)[:len(ys)] {
		ys[i] = math.FMA(a, v, ys[i])
	}
}

// Leapfrog adds kick*force to the momentum p, and then drift*p to the position x. None of them may overlap.
func (s Set) Leapfrog(x, p, force []Row, kick, drift float64) {
	if n := len(x); !s.plain(n) {
		asm.Short(s.native.Leapfrog, abi.Out(x, n), abi.Out(p, n), abi.In(force, n), n, kick, drift)
		return
	}
	xs := Flat(x)
	ps := Flat(p)[:len(xs)]
	for i, f := range Flat(force)[:len(xs)] {
		ps[i] = math.FMA(kick, f, ps[i])
		xs[i] = math.FMA(drift, ps[i], xs[i])
	}
}

// Mul sets y = x*z.
func (s Set) Mul(y, x, z []Row) {
	if n := len(y); !s.plain(n) {
		asm.Short(s.native.Mul, abi.Out(y, n), abi.In(x, n), abi.In(z, n), n, 0, 0)
		return
	}
	ys := Flat(y)
	zs := Flat(z)[:len(ys)]
	for i, v := range Flat(x)[:len(ys)] {
		ys[i] = v * zs[i]
	}
}

// MulAdd adds x*z to y. It is the adjoint of every function applied number by number.
func (s Set) MulAdd(y, x, z []Row) {
	if n := len(y); !s.plain(n) {
		asm.Short(s.native.MulAdd, abi.Out(y, n), abi.In(x, n), abi.In(z, n), n, 0, 0)
		return
	}
	ys := Flat(y)
	zs := Flat(z)[:len(ys)]
	for i, v := range Flat(x)[:len(ys)] {
		ys[i] = math.FMA(v, zs[i], ys[i])
	}
}

// Quartic holds the coefficients of a polynomial, the constant first.
type Quartic [5]float64

// Derivative returns the polynomial's derivative.
func (p *Quartic) Derivative() Quartic { return Quartic{p[1], 2 * p[2], 3 * p[3], 4 * p[4]} }

// Poly sets y = p(x), by Horner's rule.
func (s Set) Poly(y []Row, p *Quartic, x []Row) {
	if n := len(y); !s.plain(n) {
		var args abi.Args
		args.P[0] = abi.Out(y, n)
		args.P[1] = abi.In(x, n)
		args.N[0] = n
		args.S = *p
		asm.Call(s.native.Poly, &args)
		return
	}
	ys := Flat(y)
	for i, v := range Flat(x)[:len(ys)] {
		ys[i] = math.FMA(math.FMA(math.FMA(math.FMA(p[4], v, p[3]), v, p[2]), v, p[1]), v, p[0])
	}
}

// AddLanes adds a*x to y, with a factor for each lane. It is the adjoint of the sums over rows.
func (s Set) AddLanes(y []Row, a *Row, x []Row) {
	if n := len(y); !s.plain(n) {
		asm.Short(s.native.AddLanes, abi.Out(y, n), abi.In(x, n), abi.In(a.One(), 1), n, 0, 0)
		return
	}
	factors := *a
	for i := range y {
		for l, f := range &factors {
			y[i][l] = math.FMA(f, x[i][l], y[i][l])
		}
	}
}

// Select copies x to y in the lanes where take is positive.
func (s Set) Select(y []Row, take *Row, x []Row) {
	if n := len(y); !s.plain(n) {
		asm.Short(s.native.Select, abi.Out(y, n), abi.In(x, n), abi.In(take.One(), 1), n, 0, 0)
		return
	}
	for l, flag := range *take {
		if flag > 0 {
			for i := range y {
				y[i][l] = x[i][l]
			}
		}
	}
}
