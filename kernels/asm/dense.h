// Dense layers on one tile each, and the gradient of their weights.

// Moves P0, P2 and P1 on by N4, N5 and N6 bytes, until N0 products are done.
#define NEXT_PRODUCT \
	count(4, T0); advanceBy(T0, P0); count(5, T0); advanceBy(T0, P2); count(6, T0); advanceBy(T0, P1); \
	repeat(N0, product); \
	finish

// For each of N0 products and N3 panels of outputs: P0 = the biases at P3 + the weights at P1 times N1 rows at P2.
// From one product to the next, the steps in bytes are N4 in P0 and N6 in P1, both beyond the panels, and N5 in P2.
#define DENSE(height, block, nextPanel) \
	count(2, P4); \
product: \
	copyInt(P3, P5); count(3, T3); \
panel: \
	block; \
	advance(ROW*height, P0); advance(8*height, P5); nextPanel; \
	repeat(T3, panel); \
	NEXT_PRODUCT
#define DENSE_BLOCK(terms, start, term, nextTerm, keep) \
	start; \
	copyInt(P1, T1); copyInt(P2, T2); copyInt(N1, T0); \
terms: \
	term; \
	nextTerm; next(T2); \
	repeat(T0, terms); \
	keep

// The weights of eight outputs are a strip of N2 bytes, with a row for each term.
#define STRIPS(block) DENSE(8, block, advanceBy(P4, P1))

// The last strip may be narrower. Then N2 is the step from one of its terms to the next.
#define LAST_STRIP(height, block) DENSE(height, block, advance(8*height, P1))

#define ROW_START(o, r) broadcast(0, P5, r)
#define ROW_TERM broadcast(0, T1, v0); rowA(MAT_FMA)
KERNEL(DenseRow, entries_DenseRow)
	LAST_STRIP(1, DENSE_BLOCK(terms, rowA(ROW_START), ROW_TERM, advanceBy(P4, T1), rowA(MAT_STORE)))

// For each of N0 products, N1 blocks of eight rows at P2, and each row at P1: the next row of P0 += for each row of the
// block, the sum over lanes of its product with that row. There are 4*N2 + N3 rows at P1. From one product to the
// next, the steps in bytes are N4 in P0 and N5 in P2, both beyond the blocks, and N6 in P1.
#define OUTER_LANES(f) f(0, v0); f(8, v1); f(16, v2); f(24, v3); f(32, v4); f(40, v5); f(48, v6); f(56, v7)
#define OUTER_ONE(o, v) fmaFrom(o, T1, v, v8)
#define OUTER_FOUR(o, v) OUTER_ONE(o, v); fmaFrom(ROW+o, T1, v, v9); fmaFrom(2*ROW+o, T1, v, v10); fmaFrom(3*ROW+o, T1, v, v11)
KERNEL(Outer, entries_Outer)
product:
	copyInt(N1, P5)
block:
	setInt(ROW/VECTOR, P4)
vector:
	turn(P2)
	copyInt(P0, P3); copyInt(P1, T1)
	count(2, T0); ifZero(T0, rest)
four:
	load(0, P3, v8); load(ROW, P3, v9); load(2*ROW, P3, v10); load(3*ROW, P3, v11)
	OUTER_LANES(OUTER_FOUR)
	store(v8, 0, P3); store(v9, ROW, P3); store(v10, 2*ROW, P3); store(v11, 3*ROW, P3)
	advance(4*ROW, P3); advance(4*ROW, T1)
	repeat(T0, four)
rest:
	count(3, T0); ifZero(T0, done)
one:
	load(0, P3, v8); OUTER_LANES(OUTER_ONE); store(v8, 0, P3)
	next(P3); next(T1)
	repeat(T0, one)
done:
	advance(VECTOR, P0); advance(ROW*VECTOR/8, P2)
	repeat(P4, vector)
	copyInt(P3, P0); advance(VECTOR-ROW, P0)
	repeat(P5, block)
	NEXT_PRODUCT

#ifdef WIDE
#include "dense_wide.h"
#else
#include "dense_narrow.h"
#endif
