// The force and the action of the scalar field.
//
// P0 = S0 * (sum of neighbours) + (S1 + S2 P1^2) P1, and the one row at P3 = sum of P1 * (S3 P0 + S4 P1^3).
// P2 lists the byte offsets into P1 of N1 pairs of neighbours for each site.

#define NEIGHBOURS(o, r) load(o, T1, v5); load(o, T2, v6); add(v5, v6, v5); add(r, v5, r)

#define FORCE(o, r) \
	load(o, P4, v5); mul(v5, v5, v6); \
	move(v1, v7); fma(v2, v6, v7); \
	mul(v0, r, r); fma(v7, v5, r); \
	store(r, o, P0)

#define ACTION(o, r) \
	load(o, P4, v5); mul(v5, v5, v6); mul(v6, v5, v6); \
	load(o, P0, v7); mul(v3, v7, v7); fma(v4, v6, v7); \
	fma(v5, v7, r)

#define KEEP_ACTION(o, r) store(r, o, P3)

#define SITE(pairs) \
	rowA(CLEAR); \
	copyInt(N1, T0); \
pairs: \
	address(0, P2, P1, T1); address(4, P2, P1, T2); \
	rowA(NEIGHBOURS); \
	advance(8, P2); \
	repeat(T0, pairs); \
	rowA(FORCE)

// A nil P3 asks for the force alone.
KERNEL(Phi4, entries_Phi4)
	scalar(0, v0); scalar(1, v1); scalar(2, v2); scalar(3, v3); scalar(4, v4)
	copyInt(P1, P4)
	ifZero(P3, forces)
	rowB(CLEAR)
both:
	SITE(pairsOfBoth)
	rowB(ACTION)
	next(P0); next(P4)
	repeat(N0, both)
	rowB(KEEP_ACTION)
	finish
forces:
	SITE(pairsOfForces)
	next(P0); next(P4)
	repeat(N0, forces)
	finish
