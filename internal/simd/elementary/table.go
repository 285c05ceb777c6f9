package elementary

import (
	"math"
	"slices"
)

// Table has a row for each constant of the assembly, with that constant in every lane.
var Table = TableWith()

// TableWith returns [Table] with more constants after its own.
func TableWith(more ...float64) [][8]float64 {
	// Go starts an allocation of more than 32 KiB on a page, so that no row straddles two cache lines.
	const pageAlignedRows = 513
	rows := make([][8]float64, 0, pageAlignedRows)
	for _, v := range slices.Concat(constants, more) {
		rows = append(rows, [8]float64{v, v, v, v, v, v, v, v})
	}
	return rows
}

// constants are in the order of the names in kernels/asm/elementary.h. An integer or a mask is held as the float64 that
// has its bits.
var constants = slices.Concat([]float64{
	1, 0.5, rounder,

	// For exp.
	ln2High, ln2Low, math.Log2E, expMin, expMax,

	// For log.
	math.Float64frombits(oneBits - rootHalfBits),
	math.Float64frombits(mantissaMask),
	math.Float64frombits(rootHalfBits),
	1 << mantissaWidth, 1<<mantissaWidth + exponentBias, SmallestNormal, mantissaWidth, math.Inf(1),

	// For sin and cos, and the Box-Muller transform.
	math.Float64frombits(signBit),
	2 / math.Pi, halfPi1, halfPi2, halfPi3,
	math.Float64frombits(1), 4, -2,

	// For the logistic function, and exp again.
	-logisticLimit, logisticLimit, twiceBiasedRounder,
}, evenTerms[:], oddTerms[:], logTerms[:], sinTerms[:], cosTerms[:])
