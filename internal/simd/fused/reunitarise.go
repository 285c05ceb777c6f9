package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// Reunitarise moves each link of x back into its group, by Gram-Schmidt on its rows. From normal numbers it makes draws
// of the Haar measure.
func (s Set) Reunitarise(link Link, x []kernels.Row) {
	n := len(x) / int(link)
	if link != Matrix {
		s.normalise(x, n, int(link), int(link))
		return
	}
	if n == 0 {
		return
	}
	var c abi.Args
	c.N[0], c.P[0] = n, abi.Out(x, 18*n)
	s.normalise(x, n, 6, 18)
	if s.native != nil {
		asm.Call(s.native.Orthogonalise, &c)
	} else {
		eachMatrix(x, orthogonalise)
	}
	s.normalise(x[6:], n, 6, 18)
	if s.native != nil {
		asm.Call(s.native.Complete, &c)
	} else {
		eachMatrix(x, complete)
	}
}

// normalise gives length 1 to n runs of rows.
func (s Set) normalise(x []kernels.Row, n, rows, step int) {
	if !s.plain(n) {
		var c abi.Args
		c.N, c.S[0], c.P[0] = [len(c.N)]int{n, rows, step * rowBytes}, 1, abi.Out(x, (n-1)*step+rows)
		asm.Call(s.native.Normalise, &c)
		return
	}
	for i := range n {
		run := x[i*step:][:rows]
		for l := range kernels.Lanes {
			var squares float64
			for r := range run {
				squares = math.FMA(run[r][l], run[r][l], squares)
			}
			for r, inverse := 0, 1/math.Sqrt(squares); r < rows; r++ {
				run[r][l] *= inverse
			}
		}
	}
}

func eachMatrix(x []kernels.Row, f func(m []kernels.Row, l int)) {
	for i := 0; i+18 <= len(x); i += 18 {
		for l := range kernels.Lanes {
			f(x[i:], l)
		}
	}
}

func orthogonalise(m []kernels.Row, l int) {
	var overlap number
	for k := range 3 {
		overlap = overlap.plus(numberAt(m, k, l), numberAt(m, 3+k, l).conj())
	}
	for k := range 3 {
		numberAt(m, 3+k, l).plus(overlap.conj().neg(), numberAt(m, k, l)).store(m, 3+k, l)
	}
}

func complete(m []kernels.Row, l int) {
	for i := range 3 {
		j, k := (i+1)%3, (i+2)%3
		a, b := number{}.plus(numberAt(m, j, l), numberAt(m, 3+k, l)), number{}.plus(numberAt(m, k, l), numberAt(m, 3+j, l))
		number{a.re - b.re, b.im - a.im}.store(m, 6+i, l)
	}
}
