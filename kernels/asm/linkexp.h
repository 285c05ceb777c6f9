// The exponential map from a Lie algebra to its group. For U(1) and SU(2), TABLE holds the constants of elementary.h.

#define pLink    P0
#define pAlgebra P1 // x: one row for U(1), and three for SU(2)
#define nLinks   N0
#define sH       0
#define vH       v0
#define vAngle   v4
#define vSin     v5
#define vCos     v6

// ExpU1 sets link = exp(i h x).
#define PHASE(o, r) \
	load(o, pAlgebra, vAngle); mul(vAngle, vH, vAngle) \
	SINCOS(vAngle, vSin, vCos, v7, v8, v9) \
	STORE_COMPLEX(vCos, vSin, o, pLink)
KERNEL(ExpU1, entries_ExpU1)
	scalar(sH, vH)
	EACH_ITEM(nLinks, PHASE, advance(2*ROW, pLink); next(pAlgebra))

// ExpSU2 sets link = cos(h |x|) + sin(h |x|) x / |x|, for an imaginary quaternion x.
#define vX1     v1
#define vX2     v2
#define vX3     v3
#define vLength v10
#define QUATERNION_EXP(o, r) \
	load(o, pAlgebra, vX1); load(o+ROW, pAlgebra, vX2); load(o+2*ROW, pAlgebra, vX3) \
	constant(SMALLEST_NORMAL, vLength)                                               \ // keeps x = 0 from giving 0 / 0
	fma(vX1, vX1, vLength); fma(vX2, vX2, vLength); fma(vX3, vX3, vLength)           \
	sqrt(vLength, vLength)                                                           \ // |x|
	mul(vLength, vH, vAngle)                                                         \
	SINCOS(vAngle, vSin, vCos, v7, v8, v9)                                           \
	div(vSin, vLength, vSin)                                                         \
	mul(vX1, vSin, vX1); mul(vX2, vSin, vX2); mul(vX3, vSin, vX3)                    \ // sin(h |x|) x / |x|
	STORE_COMPLEX(vCos, vX1, o, pLink)                                               \
	STORE_COMPLEX(vX2, vX3, o+2*ROW, pLink)
KERNEL(ExpSU2, entries_ExpSU2)
	scalar(sH, vH)
	EACH_ITEM(nLinks, QUATERNION_EXP, advance(4*ROW, pLink); advance(3*ROW, pAlgebra))

#undef pLink
#undef pAlgebra
#undef nLinks
#undef sH
#undef vH
#undef vAngle
#undef vSin
#undef vCos
#undef vX1
#undef vX2
#undef vX3
#undef vLength

// ExpSU3 replaces each traceless anti-Hermitian matrix X by exp(X). By the Cayley-Hamilton theorem
//
//	X^3 = t X + i d, where t = tr X^2 / 2 and d = Im tr X^3 / 3
//
// so every polynomial in X is a + b X + c X^2, and Horner's rule sums the Taylor series on those three complex numbers:
//
//	a, b, c = 0, 0, 0
//	for each of 27 coefficients: a, b, c = coefficient + i d c, a + t c, b
//	X = a + b X + c X^2
//
// t is never positive. A lane in which it falls below minT is too large for the series, and gets all ones in the one
// row at P3.
#define pX            P0
#define pSquare       P1 // X^2
#define pCoefficients P4 // float64, that of the highest power first
#define nLinks        N0
#define sHalf         0
#define sThird        1
#define sMinT         2

#define vXRe      v0 // one entry of X
#define vXIm      v1
#define vSquareRe v2 // one entry of X^2
#define vSquareIm v3
#define vTemp     v0
#define vT        v6
#define vD        v7
#define vDRest    v8

// EXP_INVARIANTS sets t and d. X^2 is Hermitian, so tr X^3 is the sum over the entries of X conj(X^2).
#define THREE_ENTRIES(f, o, i) f(o+AT(i, 0)); f(o+AT(i, 1)); f(o+AT(i, 2))
#define NINE_ENTRIES(f, o) THREE_ENTRIES(f, o, 0); THREE_ENTRIES(f, o, 1); THREE_ENTRIES(f, o, 2)
#define CUBE_TRACE(o) \
	LOAD_COMPLEX(o, pX, vXRe, vXIm) \
	LOAD_COMPLEX(o, pSquare, vSquareRe, vSquareIm) \
	fma(vXIm, vSquareRe, vD) \
	fnma(vXRe, vSquareIm, vDRest)
#define EXP_INVARIANTS(o, tooLarge) \
	load(o+AT(0, 0), pSquare, vT)                                               \
	load(o+AT(1, 1), pSquare, vTemp); add(vT, vTemp, vT)                        \
	load(o+AT(2, 2), pSquare, vTemp); add(vT, vTemp, vT)                        \ // tr X^2
	scalar(sHalf, vTemp); mul(vT, vTemp, vT)                                    \ // t
	scalar(sMinT, vTemp); less(vT, vTemp, vTemp); or(tooLarge, vTemp, tooLarge) \ // mark the lanes with t < minT
	zero(vD); zero(vDRest); NINE_ENTRIES(CUBE_TRACE, o); add(vD, vDRest, vD)    \ // Im tr X^3
	scalar(sThird, vTemp); mul(vD, vTemp, vD)                                     // d

#define vARe         v0
#define vAIm         v1
#define vBRe         v2
#define vBIm         v3
#define vCRe         v4
#define vCIm         v5
#define vCoefficient v8

// SERIES_TERM is step i of Horner's rule. To save moves it leaves the new a, b and c in the registers of c, a and b, so
// that three steps bring them back to their own.
#define SERIES_TERM(i, aRe, aIm, bRe, bIm, cRe, cIm) \
	fma(vT, cRe, aRe); fma(vT, cIm, aIm)                                    \ // the new b = a + t c
	broadcast(8*(i), pCoefficients, vCoefficient)                           \
	fnma(vD, cIm, vCoefficient); mul(vD, cRe, cIm); move(vCoefficient, cRe)   // the new a = coefficient + i d c
#define THREE_SERIES_TERMS(i) \
	SERIES_TERM(i, vARe, vAIm, vBRe, vBIm, vCRe, vCIm) \
	SERIES_TERM(i+1, vCRe, vCIm, vARe, vAIm, vBRe, vBIm) \
	SERIES_TERM(i+2, vBRe, vBIm, vCRe, vCIm, vARe, vAIm)
#define NINE_SERIES_TERMS(i) THREE_SERIES_TERMS(i); THREE_SERIES_TERMS(i+3); THREE_SERIES_TERMS(i+6)

#define vEntryRe v6
#define vEntryIm v7
#define vSumRe   v8
#define vSumIm   v9

// DIAGONAL and OFF_DIAGONAL store one entry of a + b X + c X^2.
#define SERIES_ENTRY(o) \
	LOAD_COMPLEX(o, pX, vEntryRe, vEntryIm); TIMES(vBRe, vBIm, vEntryRe, vEntryIm, vSumRe, vSumIm) \
	LOAD_COMPLEX(o, pSquare, vEntryRe, vEntryIm); TIMES(vCRe, vCIm, vEntryRe, vEntryIm, vSumRe, vSumIm) \
	STORE_COMPLEX(vSumRe, vSumIm, o, pX)
#define DIAGONAL(o) move(vARe, vSumRe); move(vAIm, vSumIm); SERIES_ENTRY(o)
#define OFF_DIAGONAL(o) zero(vSumRe); zero(vSumIm); SERIES_ENTRY(o)

#define MATRIX_EXP(o, tooLarge) \
	EXP_INVARIANTS(o, tooLarge) \
	zero(vARe); zero(vAIm); zero(vBRe); zero(vBIm); zero(vCRe); zero(vCIm) \
	NINE_SERIES_TERMS(0); NINE_SERIES_TERMS(9); NINE_SERIES_TERMS(18) \
	DIAGONAL(o+AT(0, 0)); OFF_DIAGONAL(o+AT(0, 1)); OFF_DIAGONAL(o+AT(0, 2)) \
	OFF_DIAGONAL(o+AT(1, 0)); DIAGONAL(o+AT(1, 1)); OFF_DIAGONAL(o+AT(1, 2)) \
	OFF_DIAGONAL(o+AT(2, 0)); OFF_DIAGONAL(o+AT(2, 1)); DIAGONAL(o+AT(2, 2))

// Nothing reads P2 here, so its step has no effect.
#define NEXT_MATRIX advance(MATRIX, pX); advance(MATRIX, pSquare); advance(MATRIX/2, P2)
KERNEL(ExpSU3, entries_ExpSU3)
	EACH_ITEM_WITH_TOTAL(nLinks, MATRIX_EXP, NEXT_MATRIX)

#undef pX
#undef pSquare
#undef pCoefficients
#undef nLinks
#undef sHalf
#undef sThird
#undef sMinT
#undef vXRe
#undef vXIm
#undef vSquareRe
#undef vSquareIm
#undef vTemp
#undef vT
#undef vD
#undef vDRest
#undef vARe
#undef vAIm
#undef vBRe
#undef vBIm
#undef vCRe
#undef vCIm
#undef vCoefficient
#undef vEntryRe
#undef vEntryIm
#undef vSumRe
#undef vSumIm
