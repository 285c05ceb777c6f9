// Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011) and the Box-Muller map.
//
// A 32-bit word lives in the low half of a 64-bit lane. What collects in the high half is never read.

#define MULTIPLIERS 0 // two rows
#define KEY_STEPS 2   // two rows
#define LANE_NUMBERS 4
#define BLOCK_STEP 5
#define EXPONENT_ONE 6
#define NEARLY_ONE 7

// One round on the words a, b, c, d leaves the next four in b, c, d, a.
#define ROUND(a, b, c, d) \
	mulWords(a, v10, a); mulWords(c, v11, c); \
	shiftRight(32, a, v12); xor3(v12, v9, d); \
	shiftRight(32, c, v12); xor3(v12, v8, b)

#define NEXT_KEY \
	constant(KEY_STEPS, v12); addInt(v8, v12, v8); \
	constant(KEY_STEPS+1, v12); addInt(v9, v12, v9)

// Two blocks advance together, to hide the latency of the products.
#define ROUND_0 ROUND(v0, v1, v2, v3); ROUND(v4, v5, v6, v7)
#define ROUND_1 ROUND(v1, v2, v3, v0); ROUND(v5, v6, v7, v4)
#define ROUND_2 ROUND(v2, v3, v0, v1); ROUND(v6, v7, v4, v5)
#define ROUND_3 ROUND(v3, v0, v1, v2); ROUND(v7, v4, v5, v6)
#define FOUR_ROUNDS ROUND_0; NEXT_KEY; ROUND_1; NEXT_KEY; ROUND_2; NEXT_KEY; ROUND_3; NEXT_KEY

// Stores in row i the uniform number made of the word high and the top 20 bits of the word low.
#define UNIFORM(high, low, i) \
	shiftLeft(32, high, high); shiftRight(12, high, high); \
	shiftLeft(32, low, low); shiftRight(44, low, low); \
	xor3(low, v8, high); sub(high, v9, high); \
	store(high, i*ROW, T1)

// Fills N0 groups of four rows at P0 with uniform numbers. The six uint64 at P1 are the two words of the key and
// the four of the first counter. The counter's first word counts pairs of rows, and its last word lanes.
KERNEL(Philox, Entries_Philox)
	constant(MULTIPLIERS, v10); constant(MULTIPLIERS+1, v11)
	setInt(ROW/VECTOR, T2)
	copyInt(P5, P4)
lanes:
	broadcast(16, P1, v13)
	broadcast(40, P1, v14); load(LANE_NUMBERS*ROW, P4, v12); addInt(v14, v12, v14)
	copyInt(N0, T0); copyInt(P0, T1)
blocks:
	constant(BLOCK_STEP, v12)
	move(v13, v0); addInt(v13, v12, v4); addInt(v4, v12, v13)
	broadcast(24, P1, v1); broadcast(32, P1, v2); move(v14, v3)
	move(v1, v5); move(v2, v6); move(v14, v7)
	broadcast(0, P1, v8); broadcast(8, P1, v9)
	FOUR_ROUNDS; FOUR_ROUNDS; ROUND_0; NEXT_KEY; ROUND_1
	constant(EXPONENT_ONE, v8); constant(NEARLY_ONE, v9)
	UNIFORM(v2, v3, 0); UNIFORM(v0, v1, 1); UNIFORM(v6, v7, 2); UNIFORM(v4, v5, 3)
	advance(4*ROW, T1)
	repeat(T0, blocks)
	advance(VECTOR, P0); advance(VECTOR, P4)
	repeat(T2, lanes)
	finish

// Turns N0 pairs of uniform rows at P0 into pairs of normal rows. The constants are those of elementary.h.
// Radii and angles get a pass each: one loop for both is too long for the CPU to overlap its turns.
#define RADIUS(o, r) load(o, T1, v0); LOG_SPLIT; LOG_JOIN; mul(v0, v10, v0); sqrt(v0, v0); store(v0, o, T1)
#define TURN(o, r) \
	load(ROW+o, P0, v4); mul(v4, v10, v4); SINCOS; \
	load(o, P0, v0); mul(v0, v6, v6); mul(v0, v5, v5); \
	store(v6, o, P0); store(v5, ROW+o, P0)
KERNEL(BoxMuller, Entries_BoxMuller)
	copyInt(N0, T0); copyInt(P0, T1)
	constant(MINUS_TWO, v10)
radii:
	rowA(RADIUS)
	advance(2*ROW, T1)
	repeat(T0, radii)
	constant(TWO_PI, v10)
angles:
	rowA(TURN)
	advance(2*ROW, P0)
	repeat(N0, angles)
	finish
