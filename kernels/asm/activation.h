// The logistic function and SiLU. The twins in package kernels explain the method and hold the constants in this order.

#define EVEN_TERMS 6 // four rows, the last of which is 1
#define ODD_TERMS 10 // three rows

#define LOGISTIC_SETUP \
	constant(0, v8); constant(1, v9); constant(2, v10); constant(3, v11); constant(4, v12); constant(5, v13); \
	constant(EVEN_TERMS+3, v14)

// v0 = logistic(v0), with v1..v4 as scratch.
#define LOGISTIC \
	atLeast(v8, v0); atMost(v9, v0); \
	move(v10, v2); fma(v0, v11, v2); sub(v2, v10, v1); \
	fnma(v1, v12, v0); fnma(v1, v13, v0); \
	shiftLeft(52, v2, v2); mul(v0, v0, v1); \
	constant(EVEN_TERMS, v4); term(v1, EVEN_TERMS+1, v4); term(v1, EVEN_TERMS+2, v4); move(v14, v3); fma(v4, v1, v3); \
	constant(ODD_TERMS, v4); term(v1, ODD_TERMS+1, v4); term(v1, ODD_TERMS+2, v4); mul(v0, v4, v4); \
	add(v3, v4, v0); sub(v3, v4, v3); mul(v0, v2, v0); add(v0, v3, v3); div(v0, v3, v0)

// P0 = logistic(P1)
KERNEL(Logistic, Entries_Logistic)
	LOGISTIC_SETUP
	vectors(N0)
loop:
	load(0, P1, v0)
	LOGISTIC
	store(v0, 0, P0)
	advance(VECTOR, P0); advance(VECTOR, P1)
	repeat(N0, loop)
	finish

// For N0 sites of N1 rows: P0 = SiLU(u), and P2 = SiLU'(u) unless it is nil. u is P1, or P3 * P1 + P4 unless they are
// nil. Those two have the rows of one site.
KERNEL(SiLU, Entries_SiLU)
	LOGISTIC_SETUP
	vectors(N1)
site:
	copyInt(N1, T0); copyInt(P3, T1); copyInt(P4, T2)
vector:
	load(0, P1, v5)
	ifZero(P3, gate)
	load(0, T1, v0); horner(v0, 0, T2, v5)
	advance(VECTOR, T1); advance(VECTOR, T2)
gate:
	move(v5, v0)
	LOGISTIC
	mul(v5, v0, v5); store(v5, 0, P0)
	ifZero(P2, onward)
	sub(v14, v0, v1); fma(v5, v1, v0); store(v0, 0, P2)
	advance(VECTOR, P2)
onward:
	advance(VECTOR, P0); advance(VECTOR, P1)
	repeat(T0, vector)
	repeat(N0, site)
	finish
