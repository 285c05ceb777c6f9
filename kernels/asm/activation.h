// The logistic function and SiLU. The constants in P5 are those of elementary.h.

// v0 = logistic(v0), with v1..v3 as scratch.
#define LOGISTIC_SETUP PADE_SETUP(LOGISTIC_MIN, ROUNDER)
#define LOGISTIC PADE; shiftLeft(52, v2, v2); add(v3, v0, v1); sub(v3, v0, v3); mul(v1, v2, v0); add(v0, v3, v3); div(v0, v3, v0)

// P0 = logistic(P1)
KERNEL(Logistic, entries_Logistic)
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
KERNEL(SiLU, entries_SiLU)
	LOGISTIC_SETUP; constant(ONE, v14)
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
