// Sums over all pairs of N0 + 1 particles, whose coordinates are three rows each at P1. The constants in P5 are those
// of elementary.h.

// body turns the squared distance in v9 into a factor in v10, with v11 and v13 as scratch, and may add to the total in
// v12, which is the one row at P3. Each particle at P0 gains the factor times its displacement from the other.
#define PAIR_AXIS(o, xi, d) load(o, T1, d); sub(xi, d, d)
#define PAIR_PUSH(o, d, fi) fma(v10, d, fi); load(o, T2, v11); fnma(v10, d, v11); store(v11, o, T2)
#define PAIRS(body) \
	setInt(ROW/VECTOR, T3); \
lanes: \
	load(0, P3, v12); copyInt(N0, N1); copyInt(P1, P2); copyInt(P0, P4); \
particle: \
	load(0, P2, v0); load(ROW, P2, v1); load(2*ROW, P2, v2); load(0, P4, v3); load(ROW, P4, v4); load(2*ROW, P4, v5); \
	copyInt(N1, T0); copyInt(P2, T1); copyInt(P4, T2); \
partner: \
	advance(3*ROW, T1); advance(3*ROW, T2); \
	PAIR_AXIS(0, v0, v6); PAIR_AXIS(ROW, v1, v7); PAIR_AXIS(2*ROW, v2, v8); \
	mul(v6, v6, v9); fma(v7, v7, v9); fma(v8, v8, v9); \
	body; \
	PAIR_PUSH(0, v6, v3); PAIR_PUSH(ROW, v7, v4); PAIR_PUSH(2*ROW, v8, v5); \
	repeat(T0, partner); \
	store(v3, 0, P4); store(v4, ROW, P4); store(v5, 2*ROW, P4); \
	advance(3*ROW, P2); advance(3*ROW, P4); \
	repeat(N1, particle); \
	store(v12, 0, P3); \
	advance(VECTOR, P0); advance(VECTOR, P1); advance(VECTOR, P3); \
	repeat(T3, lanes); \
	finish

// With u = 1 / (r^6 + S0): the total gains u (u - 2), and the factor is S1 (u - 1) u^2 r^4.
#define LENNARD_JONES \
	mul(v9, v9, v10); scalar(0, v11); fma(v10, v9, v11); div(v14, v11, v11); \
	sub(v11, v14, v9); sub(v9, v14, v13); fma(v11, v13, v12); \
	scalar(1, v13); mul(v10, v13, v10); mul(v11, v11, v11); mul(v10, v9, v10); mul(v10, v11, v10)
KERNEL(LennardJones, entries_LennardJones)
	constant(ONE, v14)
	PAIRS(LENNARD_JONES)

// With w = 1 / (1 + r^4), the factor is w (S0 + S1 w + ... + S4 w^4).
#define PAIR_FIELD \
	move(v14, v11); fma(v9, v9, v11); div(v14, v11, v9); \
	scalar(4, v10); scalar(3, v11); fma(v10, v9, v11); scalar(2, v10); fma(v11, v9, v10); \
	scalar(1, v11); fma(v10, v9, v11); scalar(0, v10); fma(v11, v9, v10); mul(v10, v9, v10)
KERNEL(PairField, entries_PairField)
	constant(ONE, v14)
	PAIRS(PAIR_FIELD)

// P0 = S0 * (P1 - the mean of its N0 particles). S1 is -1 / N0.
#define CENTRE_ADD(o, sum) load(o, T1, v3); add(sum, v3, sum)
#define CENTRE_SHIFT(o, shift) load(o, T1, v3); add(v3, shift, v3); mul(v3, v4, v3); store(v3, o, T2)
KERNEL(Centre, entries_Centre)
	scalar(0, v4); scalar(1, v5)
	setInt(ROW/VECTOR, T3)
lanes:
	zero(v0); zero(v1); zero(v2); copyInt(N0, T0); copyInt(P1, T1)
sum:
	CENTRE_ADD(0, v0); CENTRE_ADD(ROW, v1); CENTRE_ADD(2*ROW, v2); advance(3*ROW, T1)
	repeat(T0, sum)
	mul(v0, v5, v0); mul(v1, v5, v1); mul(v2, v5, v2); copyInt(N0, T0); copyInt(P1, T1); copyInt(P0, T2)
shift:
	CENTRE_SHIFT(0, v0); CENTRE_SHIFT(ROW, v1); CENTRE_SHIFT(2*ROW, v2); advance(3*ROW, T1); advance(3*ROW, T2)
	repeat(T0, shift)
	advance(VECTOR, P0); advance(VECTOR, P1)
	repeat(T3, lanes)
	finish
