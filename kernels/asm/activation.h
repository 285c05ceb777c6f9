// Activation functions. TABLE holds the constants of elementary.h.

// LOGISTIC replaces x by 1 / (1 + exp(-x)) after LOGISTIC_SETUP. t, power and even are scratch. With exp(x) as the
// quotient of exp.h, it takes one division.
#define LOGISTIC_SETUP EXP_PARTS_SETUP(LOGISTIC_MIN, LOGISTIC_MAX, ROUNDER)
#define LOGISTIC(x, t, power, even) \
	EXP_PARTS(x, even, power, t)        \
	shiftLeft(52, power, power)         \ // 2^k
	add(even, x, t)                     \ // even + odd
	sub(even, x, even)                  \ // the denominator of exp(x): even - odd
	mul(t, power, x)                    \ // its numerator: 2^k (even + odd)
	add(x, even, even); div(x, even, x)   // numerator / (numerator + denominator)

#define pY P0
#define pX P1

// Logistic sets y = 1 / (1 + exp(-x)).
#define nRows N0
#define vX    v0
#define LOGISTIC_VECTOR load(0, pX, vX); LOGISTIC(vX, v1, v2, v3); store(vX, 0, pY)
KERNEL(Logistic, entries_Logistic)
	LOGISTIC_SETUP
	EACH_VECTOR(nRows, LOGISTIC_VECTOR, advance(VECTOR, pY); advance(VECTOR, pX))

// SiLU is the sigmoid linear unit (Elfwing, Uchibe and Doya 2018) after an affine map. For each site and channel c:
//
//	u     = gain[c] x + shift[c]
//	y     = u logistic(u)
//	slope = dy/du = logistic(u) + y (1 - logistic(u))
#define pSlope      P2 // nil if it is not wanted
#define pGains      P3 // a row for each channel, or nil for u = x
#define pShifts     P4
#define nSites      N0
#define nChannels   N1 // counted in rows on entry, and then in vectors
#define nLeft       T0
#define pGain       T1
#define pShift      T2
#define vGain       v0
#define vGate       v0 // logistic(u)
#define vSlope      v0
#define vComplement v1
#define vU          v5
#define vY          v5
#define vOne        v14
KERNEL(SiLU, entries_SiLU)
	LOGISTIC_SETUP
	constant(ONE, vOne)
	vectors(nChannels)
site:
	copyInt(nChannels, nLeft); copyInt(pGains, pGain); copyInt(pShifts, pShift)
vector:
	load(0, pX, vU)
	ifZero(pGains, gate)
	load(0, pGain, vGain); horner(vGain, 0, pShift, vU)         // u = gain x + shift
	advance(VECTOR, pGain); advance(VECTOR, pShift)
gate:
	move(vU, vGate); LOGISTIC(vGate, v1, v2, v3)
	mul(vU, vGate, vY)                                          // y = u gate
	store(vY, 0, pY)
	ifZero(pSlope, onward)
	sub(vOne, vGate, vComplement); fma(vY, vComplement, vSlope) // slope = gate + y (1 - gate)
	store(vSlope, 0, pSlope)
	advance(VECTOR, pSlope)
onward:
	advance(VECTOR, pY); advance(VECTOR, pX)
	repeat(nLeft, vector)
	repeat(nSites, site)
	finish

#undef pY
#undef pX
#undef nRows
#undef vX
#undef pSlope
#undef pGains
#undef pShifts
#undef nSites
#undef nChannels
#undef nLeft
#undef pGain
#undef pShift
#undef vGain
#undef vGate
#undef vSlope
#undef vComplement
#undef vU
#undef vY
#undef vOne
