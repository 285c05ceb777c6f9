// Dense layers and their gradients in 32 registers. See dense.h.

// An output in each register.
#define OUTPUT_START(i, a, b) broadcast(8*i, P5, a)
#define OUTPUT_FMA(i, a, b) fmaFrom(8*i, T1, v0, a)
#define OUTPUT_KEEP(i, a, b) store(a, ROW*i, P0)
#define OUTPUT_TERM(outputs) load(0, T2, v0); outputs(OUTPUT_FMA)
#define BY_OUTPUT(outputs, nextTerm) DENSE_BLOCK(terms, outputs(OUTPUT_START), OUTPUT_TERM(outputs), nextTerm, outputs(OUTPUT_KEEP))
KERNEL(DenseFour, entries_DenseFour)
	LAST_STRIP(4, BY_OUTPUT(FOUR_OUTPUTS, advanceBy(P4, T1)))
KERNEL(DenseStrip, entries_DenseStrip)
	STRIPS(BY_OUTPUT(OUTPUTS, next(T1)))

// The kernels below take two strips at once, the second P4 bytes on. Each register holds a strip's outputs for one
// path, so that a number that is broadcast serves two products: with a load for each, loads would be the limit.
#define AHEAD(o, p) PREFETCHT0 (o+16*ROW)(p); PREFETCHT0 (o+16*ROW)(p)(P4*1)
#define LOAD_BOTH(o, p, a, b) load(o, p, a); VMOVUPD (o)(p)(P4*1), b; AHEAD(o, p)
#define STORE_BOTH(o, p, a, b) store(a, o, p); VMOVUPD b, (o)(p)(P4*1)

#define PATH_START(l, a, b) load(0, P5, a); load(ROW, P5, b)
#define PATH_FMA(l, a, b) broadcast(8*l, T2, v2); fma(v2, v0, a); fma(v2, v1, b)
#define PATH_TERM LOAD_BOTH(0, T1, v0, v1); OUTPUTS(PATH_FMA)
#define TURN_PATHS(a, b, c, d, e, f, g, h) \
	TURN_LANES(a, b, Z0, Z1); TURN_LANES(c, d, Z2, Z3); TURN_LANES(e, f, Z4, Z5); TURN_LANES(g, h, Z6, Z7); \
	TURN_HALVES(a, b, c, d, e, f, g, h)
#define BOTH_KEEP(i, a, b) store(a, ROW*i, P0); store(b, ROW*(8+i), P0)
#define PATH_KEEP \
	TURN_PATHS(Z16, Z18, Z20, Z22, Z24, Z26, Z28, Z30); TURN_PATHS(Z17, Z19, Z21, Z23, Z25, Z27, Z29, Z31); \
	OUTPUTS(BOTH_KEEP)
#define TWO_STRIPS advanceBy(P4, P1); advanceBy(P4, P1)
KERNEL(DenseDouble, entries_DenseDouble)
	DENSE(16, DENSE_BLOCK(terms, OUTPUTS(PATH_START), PATH_TERM, next(T1), PATH_KEEP), TWO_STRIPS)

// Outer for N1 pairs of blocks.
#define PAIR_FMA(o, a, b, v, first, second) broadcast(o, T1, v); fma(v, a, first); fma(v, b, second)
#define PAIR_ONE(l, a, b) PAIR_FMA(8*l, a, b, v8, v0, v1)
#define PAIR_FOUR(l, a, b) \
	PAIR_ONE(l, a, b); PAIR_FMA(ROW+8*l, a, b, v9, v2, v3); \
	PAIR_FMA(2*ROW+8*l, a, b, v10, v4, v5); PAIR_FMA(3*ROW+8*l, a, b, v11, v6, v7)
#define FOUR_ROWS(f) f(0, P0, v0, v1); f(ROW, P0, v2, v3); f(2*ROW, P0, v4, v5); f(3*ROW, P0, v6, v7)
KERNEL(OuterDouble, entries_OuterDouble)
	count(2, P4); count(3, T0); LEAQ (T0)(P4*4), P4; SHLQ $6, P4
product:
	copyInt(N1, P5)
block:
	TURN_LOAD(0, P2); TURN_HALVES(Z16, Z18, Z20, Z22, Z24, Z26, Z28, Z30)
	TURN_LOAD(8, P2); TURN_HALVES(Z17, Z19, Z21, Z23, Z25, Z27, Z29, Z31)
	copyInt(P1, T1)
	count(2, T0); ifZero(T0, rest)
four:
	FOUR_ROWS(LOAD_BOTH); OUTPUTS(PAIR_FOUR); FOUR_ROWS(STORE_BOTH)
	advance(4*ROW, P0); advance(4*ROW, T1)
	repeat(T0, four)
rest:
	count(3, T0); ifZero(T0, done)
one:
	LOAD_BOTH(0, P0, v0, v1); OUTPUTS(PAIR_ONE); STORE_BOTH(0, P0, v0, v1)
	next(P0); next(T1)
	repeat(T0, one)
done:
	advanceBy(P4, P0); advance(16*ROW, P2)
	repeat(P5, block)
	NEXT_PRODUCT
