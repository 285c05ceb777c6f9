// The SU(2) subgroup of SU(3) on the indices i and j. P1 and P2 point to the rows i and j of the first matrix of a
// field, and P3 lists the byte offsets of N0 links in it. P0 holds one quaternion for each.

#define SUBGROUP_ROWS address(0, P3, P1, T1); address(0, P3, P2, T2)

// P0 = the quaternion part of that block of link * A. P4 and P5 point to the columns i and j of the first A. S0 is 1/2.
#define BLOCK_TERM(o, k) \
	LOAD_PAIR(o+AT(0, k), T1, v8, v9); LOAD_PAIR(o+AT(0, k), T2, v10, v11); \
	LOAD_PAIR(o+AT(k, 0), P4, v12, v13); TIMES(v8, v9, v12, v13, v0, v1); TIMES(v10, v11, v12, v13, v4, v5); \
	LOAD_PAIR(o+AT(k, 0), P5, v12, v13); TIMES(v8, v9, v12, v13, v2, v3); TIMES(v10, v11, v12, v13, v6, v7)
#define QUATERNION_PART(o, r) \
	zero(v0); zero(v1); zero(v2); zero(v3); zero(v4); zero(v5); zero(v6); zero(v7); \
	BLOCK_TERM(o, 0); BLOCK_TERM(o, 1); BLOCK_TERM(o, 2); \
	add(v0, v6, v0); sub(v1, v7, v1); sub(v2, v4, v2); add(v3, v5, v3); \
	mul(v0, v14, v0); mul(v1, v14, v1); mul(v2, v14, v2); mul(v3, v14, v3); \
	STORE_PAIR(v0, v1, o, P0); STORE_PAIR(v2, v3, o+2*ROW, P0)
KERNEL(SubgroupPart, entries_SubgroupPart)
	scalar(0, v14)
loop:
	SUBGROUP_ROWS
	rowA(QUATERNION_PART)
	advance(4*ROW, P0); advance(4, P3); advance(18*ROW, P4); advance(18*ROW, P5)
	repeat(N0, loop)
	finish

// Multiplies each link from the left by its quaternion.
#define ROTATE_COLUMN(o) \
	LOAD_PAIR(o, T1, v4, v5); LOAD_PAIR(o, T2, v6, v7); \
	zero(v8); zero(v9); zero(v10); zero(v11); \
	TIMES(v0, v1, v4, v5, v8, v9); CONJ_TIMES(v0, v1, v6, v7, v10, v11); \
	TIMES(v2, v3, v6, v7, v8, v9); LESS_CONJ_TIMES(v2, v3, v4, v5, v10, v11); \
	STORE_PAIR(v8, v9, o, T1); STORE_PAIR(v10, v11, o, T2)
#define ROTATE(o, r) \
	LOAD_PAIR(o, P0, v0, v1); LOAD_PAIR(o+2*ROW, P0, v2, v3); \
	ROTATE_COLUMN(o+AT(0, 0)); ROTATE_COLUMN(o+AT(0, 1)); ROTATE_COLUMN(o+AT(0, 2))
KERNEL(SubgroupMul, entries_SubgroupMul)
loop:
	SUBGROUP_ROWS
	rowA(ROTATE)
	advance(4*ROW, P0); advance(4, P3)
	repeat(N0, loop)
	finish
