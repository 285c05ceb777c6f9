// Non-bonded forces in generalised Born solvent, on lists with one row for each pair. The twins in internal/simd/fused
// explain them. The constants in P5 are those of elementary.h.

// For the one particle at P2 and N0 others at P1: P0 = their distances.
#define DISTANCE_AXIS(o) load(o, P2, v0); load(o, P1, v1); sub(v0, v1, v0); fma(v0, v0, v2)
#define DISTANCE(o, r) zero(v2); DISTANCE_AXIS(o); DISTANCE_AXIS(o+ROW); DISTANCE_AXIS(o+2*ROW); sqrt(v2, v2); store(v2, o, P0)
KERNEL(Distances, entries_Distances)
loop:
	rowA(DISTANCE)
	next(P0); advance(3*ROW, P1)
	repeat(N0, loop)
	finish

// For the one particle at P2 and N0 others at P1: its force at P3 gains the factors at P4 times its displacements from
// them, and theirs at P0 lose that.
#define PUSH_AXIS(o) \
	load(o, P2, v0); load(o, P1, v1); sub(v0, v1, v0); \
	load(o, P3, v1); fma(v2, v0, v1); store(v1, o, P3); load(o, P0, v1); fnma(v2, v0, v1); store(v1, o, P0)
#define PUSH_APART(o, r) load(o, P4, v2); PUSH_AXIS(o); PUSH_AXIS(o+ROW); PUSH_AXIS(o+2*ROW)
KERNEL(Push, entries_Push)
loop:
	rowA(PUSH_APART)
	advance(3*ROW, P0); advance(3*ROW, P1); next(P4)
	repeat(N0, loop)
	finish

// P0 and P1 = the descreening at the distances P2, and its derivative over the distance. P3 holds a Spheres for each.
#define DESCREEN(o, row) \
	load(o, P2, v4); broadcast(0, P3, v5); broadcast(8, P3, v6); \
	add(v4, v6, v7); less(v5, v7, v13); sub(v6, v4, v0); less(v5, v0, v12); sub(v4, v6, v8); atLeast(v0, v8); atLeast(v5, v8); \
	mul(v7, v8, v0); mul(v0, v4, v1); div(v14, v1, v1); mul(v1, v0, v9); mul(v1, v4, v1); mul(v1, v7, v10); mul(v1, v8, v7); \
	mul(v8, v7, v0); LOG_SPLIT; LOG_JOIN; mul(v0, v9, v0); \
	mul(v10, v10, v8); mul(v7, v7, v1); sub(v1, v8, v1); constant(HALF, v11); mul(v1, v11, v1); \
	mul(v6, v6, v6); mul(v6, v9, v6); sub(v4, v6, v2); move(v0, v3); fma(v2, v1, v3); sub(v10, v7, v2); fma(v3, v11, v2); \
	broadcast(16, P3, v3); broadcast(24, P3, v5); sub(v3, v10, v3); and(v12, v3, v3); mul(v3, v5, v3); fma(v2, v11, v3); \
	and(v13, v3, v3); store(v3, o, P0); \
	move(v14, v2); fma(v6, v9, v2); mul(v2, v1, v2); fnma(v0, v9, v2); mul(v2, v11, v2); \
	sub(v14, v5, v5); and(v12, v8, v8); mul(v8, v5, v8); fma(v2, v11, v8); mul(v8, v9, v8); and(v13, v8, v8); store(v8, o, P1)
KERNEL(Descreen, entries_Descreen)
	constant(ONE, v14)
loop:
	rowA(DESCREEN)
	next(P0); next(P1); next(P2); advance(32, P3)
	repeat(N0, loop)
	finish

// For N0 pairs at the distances P2 with a Charges each at P4: the one row at P3 gains their energy, and P0 = minus its
// derivative over the distance. P1 holds the product of the Born radii, and becomes the derivative by that. S0 is -1/4,
// and S1 is 6.
#define NONBONDED(o, row) \
	load(o, P2, v4); load(o, P1, v5); mul(v4, v4, v6); \
	mul(v4, v5, v0); constant(ONE, v7); div(v7, v0, v0); mul(v0, v5, v7); mul(v0, v4, v0); \
	scalar(0, v1); mul(v6, v1, v1); mul(v1, v0, v4); move(v4, v0); EXP; \
	fma(v5, v1, v6); sqrt(v6, v6); constant(ONE, v2); div(v2, v6, v6); broadcast(24, P4, v0); mul(v0, v6, v0); \
	load(o, P3, v5); add(v5, v0, v5); mul(v6, v6, v6); mul(v0, v6, v0); \
	move(v1, v3); fnma(v4, v1, v3); mul(v3, v0, v3); zero(v4); fnma(v3, v14, v4); store(v4, o, P1); \
	scalar(0, v3); fma(v3, v1, v2); mul(v0, v2, v0); \
	broadcast(0, P4, v1); mul(v1, v7, v1); mul(v7, v7, v7); mul(v7, v7, v2); mul(v2, v7, v2); \
	broadcast(8, P4, v3); mul(v3, v2, v3); broadcast(16, P4, v4); sub(v3, v4, v4); add(v4, v3, v3); \
	add(v5, v1, v5); fma(v4, v2, v5); store(v5, o, P3); \
	scalar(1, v4); mul(v3, v4, v3); fma(v3, v2, v1); fma(v1, v7, v0); store(v0, o, P0)
KERNEL(Nonbonded, entries_Nonbonded)
	EXP_SETUP; constant(HALF, v14)
loop:
	rowA(NONBONDED)
	next(P0); next(P1); next(P2); advance(32, P4)
	repeat(N0, loop)
	finish
