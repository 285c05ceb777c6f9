package gauge

import "math"

// representation is an irreducible one, given by the lengths of the rows of its Young diagram. For U(1), the first
// entry is the charge, which may be negative.
type representation [3]int

// characterExpansion expands the weight of one plaquette, exp(-beta (1 - Re tr U / N)), in the characters of the group.
// Drouffe and Zuber (1983) review the formulas.
type characterExpansion struct {
	n               int              // the N of the group
	cutoff          int              // the longest row, or the largest charge, that is kept
	representations []representation // all within the cutoff
	bessel          []float64        // exp(-x) I_k(x) at x = beta / N, by k
	trivial         float64          // the coefficient c_0 of the trivial representation
}

func newCharacterExpansion(n int, beta float64) *characterExpansion {
	// At a large beta, the coefficients fall like a Gaussian in the row length, of a width of up to about sqrt(beta).
	const minCutoff, widthsKept = 8, 6
	cutoff := minCutoff + int(widthsKept*math.Sqrt(beta))
	orders := 3*cutoff + 10 // more than any determinant reads
	e := &characterExpansion{
		n:               n,
		cutoff:          cutoff,
		representations: representationsUpTo(n, cutoff),
		bessel:          scaledBessel(beta/float64(n), orders),
	}
	e.trivial = e.coefficient(representation{})
	return e
}

// representationsUpTo lists those of U(1), SU(2) or SU(3). A diagram of SU(N) has up to N-1 rows, none longer than the
// one above it.
func representationsUpTo(n, cutoff int) (list []representation) {
	if n == 1 {
		for charge := -cutoff; charge <= cutoff; charge++ {
			list = append(list, representation{charge})
		}
		return list
	}
	for first := 0; first <= cutoff; first++ {
		maxSecond := 0
		if n == 3 {
			maxSecond = first
		}
		for second := 0; second <= maxSecond; second++ {
			list = append(list, representation{first, second})
		}
	}
	return list
}

// dimension returns d_r, by Weyl's formula. It is 0 if a row is one box longer than the row above it.
func (e *characterExpansion) dimension(r representation) float64 {
	d := 1.0
	for j := range e.n {
		for i := range j {
			d *= float64(r[i]-r[j]+j-i) / float64(j-i)
		}
	}
	return d
}

// coefficient returns c_r. For U(N) that is the determinant of the Bessel functions I_(r_j - j + i). For SU(N) it is
// the sum of those over all shifts of the order, which fixes det U = 1.
func (e *characterExpansion) coefficient(r representation) (sum float64) {
	minShift, maxShift := -2*e.cutoff, e.cutoff
	if e.n == 1 {
		minShift, maxShift = 0, 0
	}
	for shift := minShift; shift <= maxShift; shift++ {
		m := [3][3]float64{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}} // a smaller matrix is padded with the identity
		for i := range e.n {
			for j := range e.n {
				order := r[j] - j + i + shift
				m[i][j] = e.bessel[max(order, -order)]
			}
		}
		for j := range 3 { // Laplace's expansion along the first row
			k, l := (j+1)%3, (j+2)%3
			sum += m[0][j] * (m[1][k]*m[2][l] - m[1][l]*m[2][k])
		}
	}
	return sum
}

// ratio returns a_r = c_r / (d_r c_0).
func (e *characterExpansion) ratio(r representation) float64 {
	return e.coefficient(r) / (e.dimension(r) * e.trivial)
}

// scaledBessel returns exp(-x) I_k(x) for the orders k below n, by Miller's recurrence (1952). That runs downwards, the
// direction in which it is stable, and here on the ratios I_k / I_(k-1), which cannot overflow. The scale follows from
// the sum over all integers k, which is 1.
func scaledBessel(x float64, n int) []float64 {
	const extraOrders = 30 // over which the recurrence forgets its arbitrary start
	values := make([]float64, n+extraOrders)
	ratio := 0.0
	for k := len(values) - 1; k > 0; k-- {
		ratio = x / (2*float64(k) + x*ratio)
		values[k] = ratio
	}
	values[0] = 1
	sum := 1.0
	for k := 1; k < len(values); k++ {
		values[k] *= values[k-1]
		sum += 2 * values[k] // for k and for -k
	}
	for k := range values {
		values[k] /= sum
	}
	return values[:n]
}
