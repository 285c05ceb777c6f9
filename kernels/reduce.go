package kernels

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// partialSums holds four running sums, of which number i modulo 4 takes row i. The assembly keeps four so that an
// addition need not wait for the last one, and the twins add in the same order to round in the same way.
type partialSums [4]Row

// lane returns the whole sum of one lane.
func (p *partialSums) lane(l int) float64 { return (p[0][l] + p[1][l]) + (p[2][l] + p[3][l]) }

// addTo adds h times the whole sum to total.
func (p *partialSums) addTo(total *Row, h float64) {
	for l := range total {
		total[l] = math.FMA(h, p.lane(l), total[l])
	}
}

// products sums x[i]*z[i].
func products(x, z []Row) (p partialSums) {
	for i := range x {
		sum := &p[i&3]
		zi := &z[i]
		for l, v := range &x[i] {
			sum[l] = math.FMA(v, zi[l], sum[l])
		}
	}
	return p
}

// Sum adds h times the sum of the rows of x to total.
func (s Set) Sum(total *Row, h float64, x []Row) {
	if n := len(x); !s.plain(n) {
		asm.Short(s.native.Sum, abi.Out(total.One(), 1), abi.In(x, n), nil, n, h, 0)
		return
	}
	var p partialSums
	for i := range x {
		sum := &p[i&3]
		for l, v := range &x[i] {
			sum[l] += v
		}
	}
	p.addTo(total, h)
}

// SumProducts adds h times the sum of x[i]*z[i] to total.
func (s Set) SumProducts(total *Row, h float64, x, z []Row) {
	if n := len(x); !s.plain(n) {
		asm.Short(s.native.SumProducts, abi.Out(total.One(), 1), abi.In(x, n), abi.In(z, n), n, h, 0)
		return
	}
	p := products(x, z)
	p.addTo(total, h)
}

// WeightedSquares adds h times the sum of (w[i]*x[i])^2 to total. With h = -1/2 and inverse widths in w, that is the
// log-probability of a Gaussian, less its normaliser.
func (s Set) WeightedSquares(total *Row, h float64, w []float64, x []Row) {
	if n := len(x); !s.plain(n) {
		asm.Short(s.native.WeightedSquares, abi.Out(total.One(), 1), abi.In(x, n), abi.In(w, n), n, h, 0)
		return
	}
	var p partialSums
	for i := range x {
		sum := &p[i&3]
		wi := w[i]
		for l, v := range &x[i] {
			sum[l] = math.FMA(wi*v, wi*v, sum[l])
		}
	}
	p.addTo(total, h)
}

// Dots adds to gradient[i] the sum over j < n and over all lanes of x[i*n+j] * z[i*step+j]. It is the adjoint of a
// weight that all lanes share.
func (s Set) Dots(gradient []float64, x, z []Row, n, step int) {
	if count := len(gradient); !s.plain(count * n) {
		if n < 0 || step < 0 {
			panic("kernels: negative size in Dots")
		}
		var args abi.Args
		args.P[0] = abi.Out(gradient, count)
		args.P[1] = abi.In(x, count*n)
		args.P[2] = abi.In(z, (count-1)*step+n)
		args.N[0] = count
		args.N[1] = n
		args.N[2] = (step - n) * rowBytes // in z, from the end of one sum to the start of the next
		asm.Call(s.native.Dots, &args)
		return
	}
	for i := range gradient {
		p := products(x[i*n:][:n], z[i*step:][:n])
		var r Row
		for l := range r {
			r[l] = p.lane(l)
		}
		// This is the order in which the assembly folds a row in halves.
		gradient[i] += ((r[0] + r[4]) + (r[2] + r[6])) + ((r[1] + r[5]) + (r[3] + r[7]))
	}
}
