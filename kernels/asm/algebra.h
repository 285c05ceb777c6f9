// Between links and their algebra. The constants in P5 are those of elementary.h.

// A linear map of each of N1 items of P1, which lie N3 bytes apart, to items of P0 that lie N2 bytes apart. For each of
// N0 rows of an item, P2 has the byte offsets of three inputs in 16 bytes, and then their weights. S0 scales all.
#define SPARSE(o, r) \
	load(o, T1, r); mul(r, v0, r); load(o, T2, v3); fma(v3, v1, r); load(o, T3, v3); fma(v3, v2, r); store(r, o, P5)
KERNEL(Sparse, entries_Sparse)
	count(2, P3); count(3, P4); scalar(0, v4)
output:
	address(0, P2, P1, T1); address(4, P2, P1, T2); address(8, P2, P1, T3)
	broadcast(16, P2, v0); broadcast(24, P2, v1); broadcast(32, P2, v2)
	mul(v0, v4, v0); mul(v1, v4, v1); mul(v2, v4, v2)
	copyInt(P0, P5); copyInt(N1, T0)
item:
	rowA(SPARSE)
	advanceBy(P3, P5); advanceBy(P4, T1); advanceBy(P4, T2); advanceBy(P4, T3)
	repeat(T0, item)
	next(P0); advance(40, P2)
	repeat(N0, output)
	finish

// P0 = exp(i S0 P1)
#define PHASE(o, r) load(o, P1, v4); mul(v4, v0, v4); SINCOS; STORE_PAIR(v6, v5, o, P0)
KERNEL(ExpU1, entries_ExpU1)
	scalar(0, v0)
loop:
	rowA(PHASE)
	advance(2*ROW, P0); next(P1)
	repeat(N0, loop)
	finish

// P0 = the exponential of S0 times the imaginary quaternion in three rows of P1
#define QUATERNION_EXP(o, r) \
	LOAD_PAIR(o, P1, v1, v2); load(o+2*ROW, P1, v3); \
	constant(SMALLEST_NORMAL, v10); fma(v1, v1, v10); fma(v2, v2, v10); fma(v3, v3, v10); sqrt(v10, v10); \
	mul(v10, v0, v4); SINCOS; div(v5, v10, v5); \
	mul(v1, v5, v1); mul(v2, v5, v2); mul(v3, v5, v3); \
	STORE_PAIR(v6, v1, o, P0); STORE_PAIR(v2, v3, o+2*ROW, P0)
KERNEL(ExpSU2, entries_ExpSU2)
	scalar(0, v0)
loop:
	rowA(QUATERNION_EXP)
	advance(4*ROW, P0); advance(3*ROW, P1)
	repeat(N0, loop)
	finish

// P0 holds X and becomes exp(X); P1 holds X^2. S0 is 1/2, S1 is 1/3, and S2 is the lowest tr X^2 / 2 that the series
// is good for: lanes below it get all ones in the one row at P3. P4 lists the series' coefficients, highest first.
#define NINE(f, o) f(o); f(o+2*ROW); f(o+4*ROW); f(o+6*ROW); f(o+8*ROW); f(o+10*ROW); f(o+12*ROW); f(o+14*ROW); f(o+16*ROW)
#define CUBE_TRACE(o) LOAD_PAIR(o, P0, v0, v1); LOAD_PAIR(o, P1, v2, v3); fma(v1, v2, v7); fnma(v0, v3, v8)

// (a + b X + c X^2) X + coefficient, with X^3 = v6 X + i v7, has its three factors in c, a and b.
#define SERIES_TERM(i, ar, ai, br, bi, cr, ci) \
	fma(v6, cr, ar); fma(v6, ci, ai); \
	broadcast(8*(i), P4, v8); fnma(v7, ci, v8); mul(v7, cr, ci); move(v8, cr)
#define THREE_TERMS(i) \
	SERIES_TERM(i, v0, v1, v2, v3, v4, v5); SERIES_TERM(i+1, v4, v5, v0, v1, v2, v3); SERIES_TERM(i+2, v2, v3, v4, v5, v0, v1)
#define NINE_TERMS(i) THREE_TERMS(i); THREE_TERMS(i+3); THREE_TERMS(i+6)

#define SERIES_ENTRY(o) \
	LOAD_PAIR(o, P0, v6, v7); TIMES(v2, v3, v6, v7, v8, v9); \
	LOAD_PAIR(o, P1, v6, v7); TIMES(v4, v5, v6, v7, v8, v9); \
	STORE_PAIR(v8, v9, o, P0)
#define DIAGONAL(o) move(v0, v8); move(v1, v9); SERIES_ENTRY(o)
#define OFF_DIAGONAL(o) zero(v8); zero(v9); SERIES_ENTRY(o)
#define SERIES(o, r) \
	load(o+AT(0, 0), P1, v6); load(o+AT(1, 1), P1, v0); add(v6, v0, v6); load(o+AT(2, 2), P1, v0); add(v6, v0, v6); \
	scalar(0, v0); mul(v6, v0, v6); scalar(2, v0); less(v6, v0, v0); or(r, v0, r); \
	zero(v7); zero(v8); NINE(CUBE_TRACE, o); add(v7, v8, v7); scalar(1, v0); mul(v7, v0, v7); \
	zero(v0); zero(v1); zero(v2); zero(v3); zero(v4); zero(v5); \
	NINE_TERMS(0); NINE_TERMS(9); NINE_TERMS(18); \
	DIAGONAL(o+AT(0, 0)); OFF_DIAGONAL(o+AT(0, 1)); OFF_DIAGONAL(o+AT(0, 2)); \
	OFF_DIAGONAL(o+AT(1, 0)); DIAGONAL(o+AT(1, 1)); OFF_DIAGONAL(o+AT(1, 2)); \
	OFF_DIAGONAL(o+AT(2, 0)); OFF_DIAGONAL(o+AT(2, 1)); DIAGONAL(o+AT(2, 2))
KERNEL(ExpSU3, entries_ExpSU3)
	POINTS(SERIES, 18)

// Gives length 1 to the first N1 rows of each of N0 items of P0, which lie N2 bytes apart. S0 is 1.
#define SUM_SQUARES(o, r) load(o, T1, v0); fma(v0, v0, r)
#define INVERSE_ROOT(o, r) sqrt(r, r); div(v1, r, r)
#define RESCALE(o, r) load(o, T1, v0); mul(v0, r, v0); store(v0, o, T1)
KERNEL(Normalise, entries_Normalise)
	scalar(0, v1); count(2, T2)
item:
	rowA(CLEAR)
	copyInt(P0, T1); copyInt(N1, T0)
squares:
	rowA(SUM_SQUARES); next(T1)
	repeat(T0, squares)
	rowA(INVERSE_ROOT)
	copyInt(P0, T1); copyInt(N1, T0)
scale:
	rowA(RESCALE); next(T1)
	repeat(T0, scale)
	advanceBy(T2, P0)
	repeat(N0, item)
	finish

// For N0 matrices at P0 with a first row of length 1: takes that row out of the second.
#define OVERLAP(o) LOAD_PAIR(o, P0, v2, v3); LOAD_PAIR(o+AT(1, 0), P0, v4, v5); TIMES_CONJ(v2, v3, v4, v5, v0, v1)
#define REMOVE(o) \
	LOAD_PAIR(o, P0, v2, v3); LOAD_PAIR(o+AT(1, 0), P0, v4, v5); LESS_CONJ_TIMES(v0, v1, v2, v3, v4, v5); \
	STORE_PAIR(v4, v5, o+AT(1, 0), P0)
#define ORTHOGONAL(o, r) \
	zero(v0); zero(v1); OVERLAP(o); OVERLAP(o+AT(0, 1)); OVERLAP(o+AT(0, 2)); REMOVE(o); REMOVE(o+AT(0, 1)); REMOVE(o+AT(0, 2))
KERNEL(Orthogonalise, entries_Orthogonalise)
loop:
	rowA(ORTHOGONAL)
	advance(18*ROW, P0)
	repeat(N0, loop)
	finish

// For N0 matrices at P0: sets the third row to the conjugate cross product of the first two.
#define CROSS(o, i, j, k) \
	zero(v0); zero(v1); zero(v2); zero(v3); \
	LOAD_PAIR(o+AT(0, j), P0, v4, v5); LOAD_PAIR(o+AT(1, k), P0, v6, v7); TIMES(v4, v5, v6, v7, v0, v1); \
	LOAD_PAIR(o+AT(0, k), P0, v4, v5); LOAD_PAIR(o+AT(1, j), P0, v6, v7); TIMES(v4, v5, v6, v7, v2, v3); \
	sub(v0, v2, v0); sub(v3, v1, v1); STORE_PAIR(v0, v1, o+AT(2, i), P0)
#define THIRD_ROW(o, r) CROSS(o, 0, 1, 2); CROSS(o, 1, 2, 0); CROSS(o, 2, 0, 1)
KERNEL(Complete, entries_Complete)
loop:
	rowA(THIRD_ROW)
	advance(18*ROW, P0)
	repeat(N0, loop)
	finish
