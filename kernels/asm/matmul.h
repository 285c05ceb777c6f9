// Matrix multiply, where b and c hold rows and a holds float64:
//
//	c[i][j] = sum over k of a[k][i] b[k][j]
//
// One call does every column j, for one i (MatRow) or for PANEL of them (MatPanel). Every sum runs over k in order, so
// the blocking does not change its bits.

#define pC          P0
#define pA          P1
#define pB          P2
#define pAccumulate P3 // the sums start from c if it is not nil, and from zero otherwise
#define nColumns    N0
#define nTerms      N1
#define iAStep      2  // the bytes from one k to the next in a
#define iBStep      3  // the same in b
#define iCStepJ     4  // the bytes from one j to the next in c
#define iCStepI     5  // the same for i

#define nAStep     P4
#define nBStep     P5
#define nTermsLeft T0
#define nCStepJ    T0
#define pATerm     T1 // a[k]
#define pBTerm     T2 // b[k][j]

#define MAT_SETUP count(iAStep, nAStep); count(iBStep, nBStep)
#define MAT_FIRST_TERM copyInt(nTerms, nTermsLeft); copyInt(pA, pATerm); copyInt(pB, pBTerm)
#define MAT_NEXT_TERM(label) advanceBy(nAStep, pATerm); advanceBy(nBStep, pBTerm); repeat(nTermsLeft, label)
#define MAT_NEXT_COLUMN count(iCStepJ, nCStepJ); advanceBy(nCStepJ, pC); next(pB)

// MatRow does one i.
#define vA v0
#define vB v1
#define MAT_LOAD(o, sum) load(o, pC, sum)
#define MAT_FMA(o, sum) load(o, pBTerm, vB); fma(vA, vB, sum)
#define MAT_STORE(o, sum) store(sum, o, pC)

// MAT_BLOCK does one column if rows is rowA, and four if it is fourRows.
#define MAT_BLOCK(rows, terms) \
	MAT_FIRST_TERM                          \
	rows(CLEAR)                             \
	ifZero(pAccumulate, terms)              \
	rows(MAT_LOAD)                          \
terms:                                      \
	broadcast(0, pATerm, vA); rows(MAT_FMA) \ // c[i][j] += a[k][i] b[k][j]
	MAT_NEXT_TERM(terms)                    \
	rows(MAT_STORE)
KERNEL(MatRow, entries_MatRow)
	MAT_SETUP

	// Columns that lie side by side in c go four at a time, so that four sums are in flight.
	count(iCStepJ, nCStepJ)
	ifAtLeast(ROW+1, nCStepJ, column)
	ifBelow(4, nColumns, column)
fours:
	MAT_BLOCK(fourRows, fourTerms)
	advance(4*ROW, pC); advance(4*ROW, pB); advance(-4, nColumns)
	ifAtLeast(4, nColumns, fours)
	ifZero(nColumns, done)

column:
	// The others go one at a time.
	MAT_BLOCK(rowA, terms)
	MAT_NEXT_COLUMN
	repeat(nColumns, column)
done:
	finish

// MatPanel, like the dense layers, keeps two vectors of sums for each of several outputs i. A list of outputs, such as
// this one, runs f(i, first, second) on the registers of each.
#define FOUR_OUTPUTS(f) f(0, v4, v5); f(1, v6, v7); f(2, v8, v9); f(3, v10, v11)

// TWO_FMAS broadcasts the float64 w at o(p) to the scratch t. Then first += w x0, and second += w x1.
#define TWO_FMAS(o, p, t, x0, x1, first, second) broadcast(o, p, t); fma(t, x0, first); fma(t, x1, second)

#define pCEntry T1 // c[i][j]
#define nCStepI T3
#define vB0     v0 // two vectors of b[k]
#define vB1     v1
#define PANEL_CLEAR(i, first, second) zero(first); zero(second)
#define PANEL_FMA(i, first, second) TWO_FMAS(8*i, pATerm, v2, vB0, vB1, first, second)

// PANEL_FIRST_OUTPUT prepares a walk over i, to load or to store the sums.
#define PANEL_FIRST_OUTPUT copyInt(pC, pCEntry); count(iCStepI, nCStepI)

#ifdef WIDE
#include "panel_wide.h"
#else
#include "panel_narrow.h"
#endif

#undef pC
#undef pA
#undef pB
#undef pAccumulate
#undef nColumns
#undef nTerms
#undef iAStep
#undef iBStep
#undef iCStepJ
#undef iCStepI
#undef nAStep
#undef nBStep
#undef nTermsLeft
#undef nCStepJ
#undef pATerm
#undef pBTerm
#undef vA
#undef vB
#undef pCEntry
#undef nCStepI
#undef vB0
#undef vB1
