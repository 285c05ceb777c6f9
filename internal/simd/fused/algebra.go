package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/internal/simd/elementary"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// Generators returns the dimension of the group.
func (link Link) Generators() int {
	if link == Matrix {
		return 8
	}
	return int(link) - 1
}

// generator returns a row of the link that holds T_a: i for U(1), and for SU(N) an anti-Hermitian basis with
// tr T_a T_b = -1/2 if a = b, and 0 if not.
func (link Link) generator(row, a int) float64 {
	if link != Matrix {
		if row != a+1 {
			return 0
		}
		return 2 / float64(link)
	}
	i, j, imaginary := row/6, row/2%3, row%2 == 1
	switch {
	case i == j && imaginary && a == 6:
		return [...]float64{0.5, -0.5, 0}[i]
	case i == j && imaginary && a == 7:
		return [...]float64{0.5, 0.5, -1}[i] / math.Sqrt(3)
	case i == j || a != 2*(i+j-1)+row%2:
		return 0
	case imaginary || i < j:
		return 0.5
	default:
		return -0.5
	}
}

var embeddings, projections = func() (embed, project [Matrix + 1]*sparse) {
	for _, link := range []Link{Complex, Quaternion, Matrix} {
		embed[link] = newSparse(int(link), link.Generators(), link.generator)
		project[link] = newSparse(link.Generators(), int(link), func(a, row int) float64 { return link.generator(row, a) })
	}
	return embed, project
}()

// Embed sets each link of y to h times the sum of p_a T_a.
func (s Set) Embed(link Link, y []kernels.Row, h float64, p []kernels.Row) {
	s.mapSparse(y, h, embeddings[link], p)
}

// Project is the transpose of [Set.Embed]: p_a is h times the sum over the rows of a link of x times those of T_a.
func (s Set) Project(link Link, p []kernels.Row, h float64, x []kernels.Row) {
	s.mapSparse(p, h, projections[link], x)
}

// LinkExp sets each link of y to the exponential of h times the sum of p_a T_a. SU(3) takes up to [Block] links, and
// needs as many rows of scratch as y has.
func (s Set) LinkExp(link Link, y []kernels.Row, h float64, p, scratch []kernels.Row) {
	n := len(p) / link.Generators()
	if link == Matrix {
		s.matrixExp(y[:18*n], h, p, scratch[:18*n], 0)
		return
	}
	h *= 2 / float64(link)
	if !s.plain(n) {
		var c abi.Args
		c.N[0], c.S[0] = n, h
		c.P[0], c.P[1], c.P[5] = abi.Out(y, n*int(link)), abi.In(p, len(p)), abi.In(elementary.Table, len(elementary.Table))
		asm.Call(link.pick(s.native.ExpU1, s.native.ExpSU2), &c)
		return
	}
	for i := range n {
		for l := range kernels.Lanes {
			if link == Complex {
				y[2*i+1][l], y[2*i][l] = elementary.SinCos(p[i][l] * h)
				continue
			}
			a, b, c := p[3*i][l], p[3*i+1][l], p[3*i+2][l]
			length := math.Sqrt(math.FMA(c, c, math.FMA(b, b, math.FMA(a, a, elementary.SmallestNormal))))
			sin, cos := elementary.SinCos(length * h)
			sin /= length
			y[4*i][l], y[4*i+1][l], y[4*i+2][l], y[4*i+3][l] = cos, a*sin, b*sin, c*sin
		}
	}
}

// seriesReach is the least tr X^2 / 2 for which expSeries is exact to rounding: eigenvalues up to 2.6.
const seriesReach = -5

var expSeries = func() (terms [27]float64) {
	terms[len(terms)-1] = 1
	for k := 1; k < len(terms); k++ {
		terms[len(terms)-1-k] = terms[len(terms)-k] / float64(k)
	}
	return terms
}()

// matrixExp sums the Taylor series on the three factors of 1, X and X^2, to which Cayley-Hamilton reduces every
// power. If an X is too large for that, it halves them all and squares the results.
func (s Set) matrixExp(y []kernels.Row, h float64, p, square []kernels.Row, halvings int) {
	const maxHalvings = 16 // beyond that a path has diverged
	s.Embed(Matrix, y, h, p)
	s.LinkMul(Matrix, 0, Links{Rows: square}, Links{Rows: y}, Links{Rows: y})
	var beyond kernels.Row
	if n := len(y) / 18; !s.plain(n) {
		var c abi.Args
		c.N[0], c.S = n, [5]float64{0.5, 1. / 3, seriesReach}
		c.P[0], c.P[1], c.P[3], c.P[4] = abi.Out(y, len(y)), abi.In(square, len(y)), abi.Out(beyond.One(), 1), abi.In(expSeries[:], len(expSeries))
		asm.Call(s.native.ExpSU3, &c)
	} else {
		for i := 0; i < len(y); i += 18 {
			sumSeries(y[i:], square[i:], &beyond)
		}
	}
	if beyond == (kernels.Row{}) {
		return
	}
	if halvings == maxHalvings {
		s.AddLanes(y, &beyond, y) // NaN in those lanes
		return
	}
	s.matrixExp(y, h/2, p, square, halvings+1)
	s.LinkMul(Matrix, 0, Links{Rows: square}, Links{Rows: y}, Links{Rows: y})
	copy(y, square)
}

func sumSeries(x, square []kernels.Row, beyond *kernels.Row) {
	for l := range kernels.Lanes {
		// X^3 = linear X + i constant
		linear := (square[0][l] + square[8][l] + square[16][l]) * 0.5
		if linear < seriesReach {
			beyond[l] = math.NaN()
		}
		var plus, minus float64
		for e := range 9 {
			a, b := numberAt(x, e, l), numberAt(square, e, l)
			plus, minus = math.FMA(a.im, b.re, plus), math.FMA(-a.re, b.im, minus)
		}
		constant := (plus + minus) * (1. / 3)
		var a, b, c number
		for _, term := range expSeries {
			a, b, c = number{math.FMA(-constant, c.im, term), constant * c.re}, number{math.FMA(linear, c.re, a.re), math.FMA(linear, c.im, a.im)}, b
		}
		for e := range 9 {
			var sum number
			if e%4 == 0 {
				sum = a
			}
			sum.plus(b, numberAt(x, e, l)).plus(c, numberAt(square, e, l)).store(x, e, l)
		}
	}
}
