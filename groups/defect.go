package groups

import (
	"math"
	"math/cmplx"
)

// Defect returns how far a complex N x N matrix, laid out as by [Group.Matrices], is from the group. That is
// the largest modulus among the entries of U U^dagger - 1 and, for SU(N), det U - 1. It is not finite if the matrix is
// not.
func (g Group) Defect(matrix []float64) (largest float64) {
	// The indices wrap around, which gives the cofactors of a 3 x 3 matrix their signs.
	at := func(i, j int) complex128 {
		e := 2 * (i%g.N*g.N + j%g.N)
		return complex(matrix[e], matrix[e+1])
	}
	for i := range g.N {
		for j := range i + 1 {
			var product complex128
			for k := range g.N {
				product += at(i, k) * cmplx.Conj(at(j, k))
			}
			if i == j {
				product--
			}
			largest = math.Max(largest, cmplx.Abs(product))
		}
	}
	determinant := complex(1, 0)
	switch g.N {
	case 2:
		determinant = at(0, 0)*at(1, 1) - at(0, 1)*at(1, 0)
	case 3:
		determinant = 0
		for j := range 3 {
			determinant += at(0, j) * (at(1, j+1)*at(2, j+2) - at(1, j+2)*at(2, j+1))
		}
	}
	return math.Max(largest, cmplx.Abs(determinant-1))
}
