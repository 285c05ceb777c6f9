package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/internal/simd/elementary"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// LinkExp sets each link of y to the exponential of h times the sum of p_a T_a, with the generators of [Set.Embed].
// SU(3) takes up to [Block] links, and needs as many rows of scratch as y has.
func (s Set) LinkExp(link Link, y []kernels.Row, h float64, p, scratch []kernels.Row) {
	n := len(p) / link.Generators()
	if link == Matrix {
		s.matrixExp(y[:matrixRows*n], h, p, scratch[:matrixRows*n], 0)
		return
	}
	h *= link.generatorLength()
	if !s.plain(n) {
		var args abi.Args
		args.P[0] = abi.Out(y, n*int(link))
		args.P[1] = abi.InAll(p)
		args.P[5] = abi.InAll(elementary.Table)
		args.N[0] = n
		args.S[0] = h
		asm.Call(link.pick(s.native.ExpU1, s.native.ExpSU2), &args)
		return
	}

	// By Euler's formula, exp(h p) = cos(h |p|) + sin(h |p|) p / |p| for an imaginary number or quaternion p.
	for i := range n {
		for l := range kernels.Lanes {
			if link == Complex {
				y[2*i+1][l], y[2*i][l] = elementary.SinCos(p[i][l] * h)
				continue
			}
			a, b, c := p[3*i][l], p[3*i+1][l], p[3*i+2][l]
			const notZero = elementary.SmallestNormal // avoids 0 / 0 for p = 0
			length := math.Sqrt(math.FMA(c, c, math.FMA(b, b, math.FMA(a, a, notZero))))
			sin, cos := elementary.SinCos(length * h)
			sin /= length
			y[4*i][l] = cos
			y[4*i+1][l], y[4*i+2][l], y[4*i+3][l] = a*sin, b*sin, c*sin
		}
	}
}

const (
	// minHalfTrace is the lowest tr X^2 / 2 for which expSeries is exact to rounding. It allows eigenvalues up to 2.6.
	minHalfTrace = -5

	// maxHalvings bounds the scaling of X. A path that needs more has diverged.
	maxHalvings = 16
)

// expSeries holds the coefficients 1/k! of the Taylor series, that of the highest power first. The assembly has their
// number built in.
var expSeries = func() (terms [27]float64) {
	last := len(terms) - 1
	terms[last] = 1
	for k := 1; k <= last; k++ {
		terms[last-k] = terms[last-k+1] / float64(k)
	}
	return terms
}()

// matrixExp is [Set.LinkExp] for SU(3). It sums the Taylor series of each X = h p_a T_a. If any X is too large for
// that, it uses scaling and squaring: it halves them all, and squares the results. halvings counts how often it has
// done so.
func (s Set) matrixExp(y []kernels.Row, h float64, p, square []kernels.Row, halvings int) {
	s.Embed(Matrix, y, h, p)
	s.LinkMul(Matrix, 0, Links{Rows: square}, Links{Rows: y}, Links{Rows: y})
	var tooLarge kernels.Row // NaN in the lanes that have such an X, and 0 in the others
	if n := len(y) / matrixRows; !s.plain(n) {
		var args abi.Args
		args.P[0] = abi.Out(y, len(y))
		args.P[1] = abi.In(square, len(y))
		args.P[3] = abi.Out(tooLarge.One(), 1)
		args.P[4] = abi.InAll(expSeries[:])
		args.N[0] = n
		args.S = [5]float64{0.5, 1. / 3, minHalfTrace} // the factors of tr X^2 and tr X^3, and the limit
		asm.Call(s.native.ExpSU3, &args)
	} else {
		for i := 0; i < len(y); i += matrixRows {
			sumSeries(y[i:], square[i:], &tooLarge)
		}
	}
	if tooLarge == (kernels.Row{}) {
		return
	}
	if halvings == maxHalvings {
		s.AddLanes(y, &tooLarge, y) // makes those lanes NaN
		return
	}
	s.matrixExp(y, h/2, p, square, halvings+1)
	s.LinkMul(Matrix, 0, Links{Rows: square}, Links{Rows: y}, Links{Rows: y})
	copy(y, square)
}

// sumSeries replaces one traceless anti-Hermitian matrix X with exp(X), given its square.
//
// By the Cayley-Hamilton theorem X^3 = linear X + i constant, where linear = tr X^2 / 2 and constant = Im tr X^3 / 3.
// So every polynomial of X is a + b X + c X^2, and Horner's rule needs only those three numbers.
func sumSeries(x, square []kernels.Row, tooLarge *kernels.Row) {
	for l := range kernels.Lanes {
		linear := (square[0][l] + square[8][l] + square[16][l]) * 0.5 // the real parts of the diagonal
		if linear < minHalfTrace {
			tooLarge[l] = math.NaN()
		}

		// X^2 is Hermitian, so tr X^3 is the sum of the entries of X times the conjugates of those of X^2.
		var plus, minus float64
		for e := range 9 {
			a, b := numberAt(x, e, l), numberAt(square, e, l)
			plus = math.FMA(a.im, b.re, plus)
			minus = math.FMA(-a.re, b.im, minus)
		}
		constant := (plus + minus) * (1. / 3)

		// term + X (a + b X + c X^2) = (term + i constant c) + (a + linear c) X + b X^2
		var a, b, c number
		for _, term := range expSeries {
			nextA := number{math.FMA(-constant, c.im, term), constant * c.re}
			nextB := number{math.FMA(linear, c.re, a.re), math.FMA(linear, c.im, a.im)}
			a, b, c = nextA, nextB, b
		}
		for e := range 9 {
			var sum number
			if e%4 == 0 { // on the diagonal
				sum = a
			}
			sum.addProduct(b, numberAt(x, e, l)).addProduct(c, numberAt(square, e, l)).store(x, e, l)
		}
	}
}
