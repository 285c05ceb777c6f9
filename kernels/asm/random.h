// Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011) and the Box-Muller map.
//
// A 32-bit word lives in the low half of a 64-bit lane. What collects in the high half is never read.

// These constants follow those of elementary.h.
#define MULTIPLIERS (COS_TERMS+8) // two rows
#define KEY_STEPS (MULTIPLIERS+2) // two rows
#define LANE_NUMBERS (MULTIPLIERS+4)
#define NEARLY_ONE (MULTIPLIERS+5)

// Three blocks advance together, to hide the latency of the products. BLOCKS_i(f) is f on the words of each, as they lie
// after i rounds: a round on a, b, c, d leaves the next four in b, c, d, a. The key is in v13 and v14.
#define BLOCKS_0(f) f(v0, v1, v2, v3); f(v4, v5, v6, v7); f(v8, v9, v10, v11)
#define BLOCKS_1(f) f(v1, v2, v3, v0); f(v5, v6, v7, v4); f(v9, v10, v11, v8)
#define BLOCKS_2(f) f(v2, v3, v0, v1); f(v6, v7, v4, v5); f(v10, v11, v8, v9)
#define BLOCKS_3(f) f(v3, v0, v1, v2); f(v7, v4, v5, v6); f(v11, v8, v9, v10)
#define FIRST_PRODUCT(a, b, c, d) mulWords(a, v12, a)
#define SECOND_PRODUCT(a, b, c, d) mulWords(c, v12, c)
#define MIX(a, b, c, d) shiftRight(32, a, v12); xor3(v12, v14, d); shiftRight(32, c, v12); xor3(v12, v13, b)
#define LAST_ROUND(blocks) \
	constant(MULTIPLIERS, v12); blocks(FIRST_PRODUCT); constant(MULTIPLIERS+1, v12); blocks(SECOND_PRODUCT); blocks(MIX)
#define ROUND(blocks) \
	LAST_ROUND(blocks); \
	constant(KEY_STEPS, v12); addInt(v13, v12, v13); constant(KEY_STEPS+1, v12); addInt(v14, v12, v14)
#define FOUR_ROUNDS ROUND(BLOCKS_0); ROUND(BLOCKS_1); ROUND(BLOCKS_2); ROUND(BLOCKS_3)

#define COUNTER(a, b, c, d) move(v14, a); addInt(v14, v12, v14); broadcast(24, P1, b); broadcast(32, P1, c); move(v13, d)

// Stores the uniform number made of the word high and the top 20 bits of the word low.
#define UNIFORM(high, low) \
	shiftLeft(32, high, high); shiftRight(12, high, high); \
	shiftLeft(32, low, low); shiftRight(44, low, low); \
	xor3(low, v13, high); sub(high, v14, high); \
	store(high, 0, T1); next(T1)
#define UNIFORMS(a, b, c, d) UNIFORM(a, b); UNIFORM(c, d)

// Fills N0 groups of six rows at P0 with uniform numbers. The six uint64 at P1 are the two words of the key and
// the four of the first counter. The counter's first word counts pairs of rows, and its last word lanes. P2 is a row of
// scratch. Unless N1 is zero, every other row u becomes the radius sqrt(-2 log u), whose slow steps overlap the next
// rounds.
#define RADIUS(o) load(o, T1, v0); LOG_SPLIT; LOG_JOIN; mul(v0, v10, v0); sqrt(v0, v0); store(v0, o, T1)
KERNEL(Philox, entries_Philox)
	setInt(ROW/VECTOR, T2)
	copyInt(P5, P4)
lanes:
	broadcast(16, P1, v14); store(v14, 0, P2)
	copyInt(N0, T0); copyInt(P0, T1)
blocks:
	broadcast(40, P1, v13); load(LANE_NUMBERS*ROW, P4, v12); addInt(v13, v12, v13)
	load(0, P2, v14); constant(INT_ONE, v12); BLOCKS_0(COUNTER); store(v14, 0, P2)
	broadcast(0, P1, v13); broadcast(8, P1, v14)
	FOUR_ROUNDS; FOUR_ROUNDS; ROUND(BLOCKS_0); LAST_ROUND(BLOCKS_1)
	constant(ONE, v13); constant(NEARLY_ONE, v14)
	BLOCKS_2(UNIFORMS)
	ifZero(N1, filled)
	constant(MINUS_TWO, v10); RADIUS(-6*ROW); RADIUS(-4*ROW); RADIUS(-2*ROW)
filled:
	repeat(T0, blocks)
	advance(VECTOR, P0); advance(VECTOR, P4)
	repeat(T2, lanes)
	finish

// Turns N0 pairs of rows at P0, a radius and a uniform number, into pairs of normal rows.
#define TURN(o, r) \
	load(ROW+o, P0, v4); SINCOS_OF_TURN; \
	load(o, P0, v0); mul(v0, v6, v6); mul(v0, v5, v5); \
	store(v6, o, P0); store(v5, ROW+o, P0)
KERNEL(BoxMuller, entries_BoxMuller)
angles:
	rowA(TURN)
	advance(2*ROW, P0)
	repeat(N0, angles)
	finish
