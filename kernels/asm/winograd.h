// The transforms of Winograd's F(4, 3) along N0 lines. A line reads runs of N1 rows at the byte offsets from P1 that P3
// lists, and writes runs at the offsets from P0 that P2 lists. The twins in internal/simd/fused give the formulas.

#define TAKE(i, d) address(4*i, P3, P5, T1); load(0, T1, d)
#define GIVE(a, i) address(4*i, P2, P4, T2); store(a, 0, T2)
#define TAKE_FOUR TAKE(0, v0); TAKE(1, v1); TAKE(2, v2); TAKE(3, v3)
#define LINES(outputs, inputs, body) \
	scalar(0, v12); scalar(1, v13); scalar(2, v14); vectors(N1); \
line: \
	copyInt(P0, P4); copyInt(P1, P5); copyInt(N1, T0); \
vector: \
	body; \
	advance(VECTOR, P4); advance(VECTOR, P5); \
	repeat(T0, vector); \
	advance(4*outputs, P2); advance(4*inputs, P3); \
	repeat(N0, line); \
	finish

// S0, S1 and S2 are 2, 4 and 8.
#define SPREAD \
	TAKE_FOUR; TAKE(4, v4); TAKE(5, v5); \
	sub(v4, v2, v6); sub(v3, v1, v7); sub(v0, v2, v0); sub(v5, v3, v5); \
	fnma(v13, v2, v4); fnma(v13, v1, v3); \
	move(v6, v8); fma(v13, v0, v8); GIVE(v8, 0); \
	add(v4, v3, v8); GIVE(v8, 1); \
	sub(v4, v3, v8); GIVE(v8, 2); \
	move(v6, v8); fma(v12, v7, v8); GIVE(v8, 3); \
	fnma(v12, v7, v6); GIVE(v6, 4); \
	fnma(v13, v7, v5); GIVE(v5, 5)
KERNEL(Spread, entries_Spread)
	LINES(6, 6, SPREAD)

#define COLLECT \
	TAKE_FOUR; TAKE(4, v4); TAKE(5, v5); \
	add(v1, v2, v6); sub(v1, v2, v7); add(v3, v4, v8); sub(v3, v4, v9); \
	add(v0, v6, v0); add(v0, v8, v0); GIVE(v0, 0); \
	add(v7, v5, v5); \
	fma(v12, v9, v7); GIVE(v7, 1); \
	fma(v13, v8, v6); GIVE(v6, 2); \
	fma(v14, v9, v5); GIVE(v5, 3)
KERNEL(Collect, entries_Collect)
	LINES(4, 6, COLLECT)

#define UNCOLLECT \
	TAKE_FOUR; GIVE(v0, 0); GIVE(v3, 5); \
	add(v0, v2, v4); add(v1, v3, v5); fma(v13, v2, v0); fma(v13, v3, v1); \
	add(v4, v5, v6); GIVE(v6, 1); \
	sub(v4, v5, v6); GIVE(v6, 2); \
	move(v0, v6); fma(v12, v1, v6); GIVE(v6, 3); \
	fnma(v12, v1, v0); GIVE(v0, 4)
KERNEL(Uncollect, entries_Uncollect)
	LINES(6, 4, UNCOLLECT)
