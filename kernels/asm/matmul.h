// Matrix multiply: C[i][j] = sum over p of A[p][i] * B[p][j], where B and C hold rows and A holds float64.
//
// P0 is C, P1 is A and P2 is B. There are N0 columns j and N1 terms p. Steps in bytes: N2 for p in A, N3 for p in B,
// N4 for j in C and N5 for i in C. The sums start from C when P3 is not nil, and from zero otherwise.
// Every sum runs over p in order, so the blocking does not change its bits.

// Keeps the steps of the inner loop in P4 and P5.
#define MAT_SETUP count(2, P4); count(3, P5)
#define MAT_START copyInt(N1, T0); copyInt(P1, T1); copyInt(P2, T2)
#define MAT_TERM(label) advanceBy(P4, T1); advanceBy(P5, T2); repeat(T0, label)
#define MAT_COLUMN count(4, T0); advanceBy(T0, P0); next(P2)

// One row i of C. Columns that lie side by side go four at a time, so that as many sums are in flight.
#define MAT_LOAD(o, r) load(o, P0, r)
#define MAT_FMA(o, r) load(o, T2, v1); fma(v0, v1, r)
#define MAT_STORE(o, r) store(r, o, P0)
#define MAT_BLOCK(rows, terms) \
	MAT_START; rows(CLEAR); ifZero(P3, terms); rows(MAT_LOAD); \
terms: \
	broadcast(0, T1, v0); rows(MAT_FMA); MAT_TERM(terms); \
	rows(MAT_STORE)
KERNEL(MatRow, entries_MatRow)
	MAT_SETUP
	count(4, T0); ifAtLeast(ROW+1, T0, column)
	ifBelow(4, N0, column)
fours:
	MAT_BLOCK(fourRows, fourTerms)
	advance(4*ROW, P0); advance(4*ROW, P2); advance(-4, N0)
	ifAtLeast(4, N0, fours)
	ifZero(N0, done)
column:
	MAT_BLOCK(rowA, terms)
	MAT_COLUMN
	repeat(N0, column)
done:
	finish

// PANEL rows i of C. A block keeps two vectors of each in registers: OUTPUTS(f) is f(i, first, second) for each i.
// The two are neighbours in a row, except that AVX-512, where a vector is a row, takes two columns.
#define FOUR_OUTPUTS(f) f(0, v4, v5); f(1, v6, v7); f(2, v8, v9); f(3, v10, v11)
#define PANEL_CLEAR(i, a, b) zero(a); zero(b)
#define PANEL_FMA(i, a, b) broadcast(8*i, T1, v2); fma(v2, v0, a); fma(v2, v1, b)
#define PANEL_WALK copyInt(P0, T1); count(5, T3)

#ifdef WIDE
#include "panel_wide.h"
#else
#include "panel_narrow.h"
#endif
