// A leapfrog trajectory in a force that is a clipped cubic of each number alone, with its derivatives.
//
// P0 is the position and P1 the momentum. There are N1 steps of the size at P2. The force's coefficients are S0..S3, and
// S4 is its limit. Unless P3 is nil it gets six tiles of N0 rows, N2 bytes apart: the derivatives of the position and of
// the momentum by the first position, by the first momentum, and by the step. The constants in P5 are those of elementary.h.

// v0 and v1 are the position and the momentum, v2..v7 their derivatives, v8 is the step and v9 the limit.
#define TANGENTS(f) f(v2, v3); f(v4, v5); f(v6, v7)
#define TANGENT_DRIFT(x, p) fma(v8, p, x)
#define TANGENT_KICK(x, p) fma(v12, x, p)
#define TANGENT_KEEP(x, p) store(x, 0, T1); advanceBy(T2, T1); store(p, 0, T1); advanceBy(T2, T1)
#define WELL_DRIFT TANGENTS(TANGENT_DRIFT); add(v6, v1, v6); fma(v8, v1, v0)

// Horner's rule leaves the force in v10 and its slope in v12. Where the force is clipped, it has no slope.
#define WELL_KICK(share) \
	scalar(3, v13); scalar(2, v11); fma(v13, v0, v11); scalar(1, v12); fma(v11, v0, v12); scalar(0, v10); fma(v12, v0, v10); \
	fma(v13, v0, v11); fma(v11, v0, v12); \
	zero(v14); sub(v14, v9, v14); less(v14, v10, v11); less(v10, v9, v13); and(v11, v13, v11); and(v11, v12, v12); \
	atLeast(v14, v10); atMost(v9, v10); \
	constant(share, v13); mul(v13, v8, v14); mul(v14, v12, v12); \
	TANGENTS(TANGENT_KICK); fma(v13, v10, v7); fma(v14, v10, v1)

KERNEL(Wells, entries_Wells)
	broadcast(0, P2, v8); scalar(4, v9); count(2, T2)
	vectors(N0)
loop:
	load(0, P0, v0); load(0, P1, v1)
	constant(ONE, v2); zero(v3); zero(v4); constant(ONE, v5); zero(v6); zero(v7)
	WELL_KICK(HALF)
	copyInt(N1, T0)
steps:
	WELL_DRIFT
	leave(T0, last)
	WELL_KICK(ONE)
	ifAtLeast(1, T0, steps)
last:
	WELL_KICK(HALF)
	store(v0, 0, P0); store(v1, 0, P1)
	ifZero(P3, onward)
	copyInt(P3, T1); TANGENTS(TANGENT_KEEP); advance(VECTOR, P3)
onward:
	advance(VECTOR, P0); advance(VECTOR, P1)
	repeat(N0, loop)
	finish
