package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// Reunitarise moves each link of x back into its group. A complex number or a quaternion is normalised. Of an SU(3)
// matrix, the first two rows are made orthonormal by Gram-Schmidt, and the third follows from them. Applied to standard
// normal numbers, this makes draws of the Haar measure.
func (s Set) Reunitarise(link Link, x []kernels.Row) {
	n := len(x) / int(link)
	if link != Matrix {
		s.normalise(x, n, int(link), int(link))
		return
	}
	if n == 0 {
		return
	}
	var args abi.Args
	args.P[0] = abi.Out(x, matrixRows*n)
	args.N[0] = n
	s.normalise(x, n, vectorRows, matrixRows)
	if s.native != nil {
		asm.Call(s.native.Orthogonalise, &args)
	} else {
		eachMatrix(x, orthogonalise)
	}
	s.normalise(x[vectorRows:], n, vectorRows, matrixRows)
	if s.native != nil {
		asm.Call(s.native.Complete, &args)
	} else {
		eachMatrix(x, complete)
	}
}

// normalise gives length 1 to n vectors of the given number of rows, which start step rows apart.
func (s Set) normalise(x []kernels.Row, n, rows, step int) {
	if !s.plain(n) {
		var args abi.Args
		args.P[0] = abi.Out(x, (n-1)*step+rows)
		args.N[0] = n
		args.N[1] = rows
		args.N[2] = step * rowBytes
		args.S[0] = 1
		asm.Call(s.native.Normalise, &args)
		return
	}
	for i := range n {
		vector := x[i*step:][:rows]
		for l := range kernels.Lanes {
			var squares float64
			for r := range vector {
				squares = math.FMA(vector[r][l], vector[r][l], squares)
			}
			inverseLength := 1 / math.Sqrt(squares)
			for r := range vector {
				vector[r][l] *= inverseLength
			}
		}
	}
}

// eachMatrix calls f for every lane of every SU(3) link.
func eachMatrix(x []kernels.Row, f func(m []kernels.Row, l int)) {
	for i := 0; i+matrixRows <= len(x); i += matrixRows {
		for l := range kernels.Lanes {
			f(x[i:], l)
		}
	}
}

// orthogonalise takes from the second row of a matrix its projection on the first, which has length 1.
func orthogonalise(m []kernels.Row, l int) {
	var overlap number
	for k := range 3 {
		overlap = overlap.addProduct(numberAt(m, k, l), numberAt(m, 3+k, l).conj())
	}
	for k := range 3 {
		numberAt(m, 3+k, l).addProduct(overlap.conj().neg(), numberAt(m, k, l)).store(m, 3+k, l)
	}
}

// complete sets the third row of a matrix to the conjugate of the cross product of the first two, so that det = 1.
func complete(m []kernels.Row, l int) {
	for i := range 3 {
		j, k := (i+1)%3, (i+2)%3
		a := number{}.addProduct(numberAt(m, j, l), numberAt(m, 3+k, l))
		b := number{}.addProduct(numberAt(m, k, l), numberAt(m, 3+j, l))
		number{a.re - b.re, b.im - a.im}.store(m, 6+i, l)
	}
}
