// Steps of the fast Hartley transform. The twins in internal/simd/fused give the formulas.

// Transforms N0 columns of eight rows at P1, which lie N1 bytes apart, to eight consecutive rows each at P0. S0 scales
// all, and S1 is the root of 2.
#define HARTLEY_TAKE(o, d) load(o, T1, d); advanceBy(N1, T1)
#define HARTLEY_FIRST(o, d) HARTLEY_TAKE(o, d); mul(v13, d, d)
#define HARTLEY_SECOND(o, sum, difference) HARTLEY_TAKE(o, v8); move(sum, difference); fma(v13, v8, sum); fnma(v13, v8, difference)
#define HARTLEY_PLAIN(o, k, a, b) add(a, b, v10); store(v10, o+k*ROW, P0); sub(a, b, v10); store(v10, o+(k+4)*ROW, P0)
#define HARTLEY_TURNED(o, k, a, b) move(a, v10); fma(v14, b, v10); store(v10, o+k*ROW, P0); fnma(v14, b, a); store(a, o+(k+4)*ROW, P0)
#define HARTLEY(o, r) \
	copyInt(P1, T1); \
	HARTLEY_FIRST(o, v0); HARTLEY_FIRST(o, v1); HARTLEY_FIRST(o, v2); HARTLEY_FIRST(o, v3); \
	HARTLEY_SECOND(o, v0, v4); HARTLEY_SECOND(o, v1, v5); HARTLEY_SECOND(o, v2, v6); HARTLEY_SECOND(o, v3, v7); \
	add(v0, v2, v8); add(v1, v3, v9); HARTLEY_PLAIN(o, 0, v8, v9); \
	sub(v0, v2, v8); sub(v1, v3, v9); HARTLEY_PLAIN(o, 2, v8, v9); \
	add(v4, v6, v8); HARTLEY_TURNED(o, 1, v8, v5); \
	sub(v4, v6, v8); HARTLEY_TURNED(o, 3, v8, v7)
KERNEL(HartleyEight, entries_HartleyEight)
	scalar(0, v13); scalar(1, v14)
column:
	rowA(HARTLEY)
	advance(8*ROW, P0); next(P1)
	repeat(N0, column)
	finish

// Joins N0 pairs of transforms of N1 + 1 rows, which are N2 bytes, at P1 and P2 into those of twice the length at P0.
// P3 has a cosine and a sine for each row but the first.
#define JOIN(o, r) load(o, P1, v2); add(v2, r, v3); store(v3, o, P0); sub(v2, r, v3); store(v3, o, T3)
#define JOIN_FIRST(o, r) load(o, P2, r); JOIN(o, r)
#define JOIN_LATER(o, r) load(o, P2, r); mul(v0, r, r); load(o, T2, v2); fma(v1, v2, r); JOIN(o, r)
#define JOIN_NEXT next(P0); next(P1); next(P2); next(T3); advance(-ROW, T2)
KERNEL(HartleyJoin, entries_HartleyJoin)
	count(2, P4)
pair:
	copyInt(P0, T3); advanceBy(P4, T3); copyInt(P2, T2); advanceBy(P4, T2); copyInt(P3, T1); copyInt(N1, T0)
	rowA(JOIN_FIRST); JOIN_NEXT
row:
	broadcast(0, T1, v0); broadcast(8, T1, v1); advance(16, T1)
	rowA(JOIN_LATER); JOIN_NEXT
	repeat(T0, row)
	copyInt(T3, P0)
	repeat(N0, pair)
	finish
