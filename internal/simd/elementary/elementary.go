// Package elementary has the plain Go twins of the functions that kernels are built from, and their constants.
//
// The standard library's exp changes its last bit with the CPU. These functions use only correctly rounded
// operations in a fixed order, and are within 2 units in the last place (see the tests).
package elementary

import (
	"math"
	"slices"
)

// SmallestNormal is the least float64 with all its digits.
const SmallestNormal = 0x1p-1022

const (
	// Adding rounder to a number rounds it to an integer k, and leaves k + 1023 in the low bits of the sum.
	rounder = 3<<51 + 1023

	ln2High = 0x1.62e42feep-1 // k * ln2High is exact
	ln2Low  = math.Ln2 - ln2High
	expMin  = -746 // below this exp is 0
	expMax  = 710  // above this exp is infinite

	mantissaBits = 1<<52 - 1
	oneBits      = 1023 << 52
	rootHalfBits = 0x3FE6A09E667F3BCD
	signBit      = 1 << 63

	halfPi1 = 0x1.921fb54442d18p0
	halfPi2 = 0x1.1a62633145c07p-54
	halfPi3 = math.Pi/2 - halfPi1 - halfPi2
)

// The terms of polynomials, the highest first. exp(r) is the quotient (even + odd) / (even - odd). Its terms and those of
// the Log interpolate near Chebyshev's nodes, and the others are Taylor's.
var (
	evenTerms = [...]float64{0.0009917713426849369, 0.11110818926730016, 1}
	oddTerms  = [...]float64{3.304445181425406e-05, 0.013887427966984117, 0.5}
	logTerms  = [...]float64{
		0.14616585424888623, 0.15331710618210773, 0.18182889455674947, 0.22222211130259878,
		0.2857142862600327, 0.39999999999899444, 0.666666666666667,
	}
	sinTerms = [...]float64{
		-1. / 1307674368000, 1. / 6227020800, -1. / 39916800, 1. / 362880, -1. / 5040, 1. / 120, -1. / 6,
	}
	cosTerms = [...]float64{
		1. / 20922789888000, -1. / 87178291200, 1. / 479001600, -1. / 3628800, 1. / 40320, -1. / 720, 1. / 24, -1. / 2,
	}
)

// Table has a row for each constant of the assembly.
var Table = TableWith()

// TableWith returns [Table] with more constants after its own. A large allocation starts on a page, so that no row
// straddles two cache lines.
func TableWith(more ...float64) [][8]float64 {
	const pageAligned = 513
	rows := make([][8]float64, 0, pageAligned)
	for _, v := range slices.Concat(constants, more) {
		rows = append(rows, [8]float64{v, v, v, v, v, v, v, v})
	}
	return rows
}

// constants are in the order of the names in kernels/asm/elementary.h.
var constants = slices.Concat([]float64{
	1, 0.5, rounder, ln2High, ln2Low, math.Log2E, expMin, expMax,
	math.Float64frombits(oneBits - rootHalfBits), math.Float64frombits(mantissaBits), math.Float64frombits(rootHalfBits),
	1 << 52, 1<<52 + 1023, SmallestNormal, 52, math.Inf(1), math.Float64frombits(signBit),
	2 / math.Pi, halfPi1, halfPi2, halfPi3, math.Float64frombits(1), 4, -2, -logisticReach, logisticReach, rounder + 1023,
}, evenTerms[:], oddTerms[:], logTerms[:], sinTerms[:], cosTerms[:])

func horner(terms []float64, x float64) float64 {
	p := terms[0]
	for _, c := range terms[1:] {
		p = math.FMA(p, x, c)
	}
	return p
}

// Exp returns e^x with the same bits on every CPU.
func Exp(x float64) float64 {
	x = min(max(x, expMin), expMax)
	even, odd, biased := pade(x, rounder+1023)

	// 2^k goes on in two halves, so that overflow and underflow come out right.
	first, second, q := powerOfTwo(biased>>1), powerOfTwo(biased-biased>>1), odd/(even-odd)
	return float64(math.FMA(q+q, first, first) * second)
}

// pade splits exp(x) into 2^k (even + odd) / (even - odd). It returns the bits of k plus a rounder.
func pade(x, rounder float64) (even, odd float64, biased uint64) {
	t := math.FMA(x, math.Log2E, rounder)
	k := t - rounder
	r := math.FMA(-k, ln2Low, math.FMA(-k, ln2High, x))
	return horner(evenTerms[:], r*r), float64(r * horner(oddTerms[:], r*r)), math.Float64bits(t)
}

func powerOfTwo(biased uint64) float64 { return math.Float64frombits(biased << 52) }

// LogScaled returns log(x / 2^shift) for a positive normal x. With x = m 2^k, log m = 2 atanh((m-1)/(m+1)).
func LogScaled(x, shift float64) float64 {
	b := math.Float64bits(x) + (oneBits - rootHalfBits)
	k := float64(int(b>>52)-1023) - shift
	m := math.Float64frombits(b&mantissaBits + rootHalfBits)
	s := (m - 1) / (m + 1)
	z := s * s
	return math.FMA(k, ln2High, math.FMA(k, ln2Low, math.FMA(s*z, horner(logTerms[:], z), s+s)))
}

// Log returns the natural logarithm.
func Log(x float64) float64 {
	switch {
	case x < 0:
		return math.NaN()
	case x == 0:
		return math.Inf(-1)
	case x < SmallestNormal:
		return LogScaled(x*(1<<52), 52)
	case x <= math.MaxFloat64:
		return LogScaled(x, 0)
	}
	return x
}

// SinCos returns the sine and the cosine, for |x| below 1e9.
func SinCos(x float64) (sin, cos float64) {
	t := math.FMA(x, 2/math.Pi, rounder)
	k := t - rounder
	return inQuadrant(t, math.FMA(-k, halfPi3, math.FMA(-k, halfPi2, math.FMA(-k, halfPi1, x))))
}

// SinCosOfTurn is SinCos(2 pi u), which takes less to reduce.
func SinCosOfTurn(u float64) (sin, cos float64) {
	t := math.FMA(u, 4, rounder)
	return inQuadrant(t, math.FMA(u, 4, rounder-t)*halfPi1)
}

// inQuadrant takes an angle of t - rounder quarter turns and a rest r.
func inQuadrant(t, r float64) (sin, cos float64) {
	z := r * r
	sin = math.FMA(r*z, horner(sinTerms[:], z), r)
	cos = math.FMA(horner(cosTerms[:], z), z, 1)
	quadrant := math.Float64bits(t) + 1
	if quadrant&1 != 0 {
		sin, cos = cos, sin
	}
	return negateIf(sin, quadrant), negateIf(cos, quadrant+1)
}

// negateIf changes the sign of x in the quadrants 2 and 3.
func negateIf(x float64, quadrant uint64) float64 {
	return math.Float64frombits(math.Float64bits(x) ^ quadrant<<62&signBit)
}

const logisticReach = 700

// Logistic returns 1 / (1 + exp(-x)), but no less than exp(-700).
func Logistic(x float64) float64 {
	even, odd, biased := pade(min(max(x, -logisticReach), logisticReach), rounder)
	up := float64((even + odd) * powerOfTwo(biased))
	return up / (up + (even - odd))
}
