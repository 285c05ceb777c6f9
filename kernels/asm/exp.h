// The exponential. The argument is reduced to r = x - k log 2 for an integer k, with log 2 in two parts (Cody and Waite
// 1980). Then exp(x) = 2^k (even + odd) / (even - odd), where even and odd are polynomials in r of that parity.

// A kernel that uses EXP_PARTS keeps these constants in v8..v13. It loads them once with EXP_PARTS_SETUP.
#define HELD_MIN      v8
#define HELD_MAX      v9
#define HELD_ROUNDER  v10
#define HELD_LOG2_E   v11
#define HELD_LN2_HIGH v12
#define HELD_LN2_LOW  v13
#define EXP_PARTS_SETUP(min, max, rounder) \
	constant(min, HELD_MIN) \
	constant(max, HELD_MAX) \
	constant(rounder, HELD_ROUNDER) \
	constant(LOG2_E, HELD_LOG2_E) \
	constant(LN2_HIGH, HELD_LN2_HIGH) \
	constant(LN2_LOW, HELD_LN2_LOW)

// EXP_PARTS replaces x by odd, and sets even. The low bits of biased get k plus the rounder's bias. t is scratch.
#define EXP_PARTS(x, even, biased, t) \
	atLeast(HELD_MIN, x); atMost(HELD_MAX, x)               \
	move(HELD_ROUNDER, biased); fma(x, HELD_LOG2_E, biased) \ // round x / log 2
	sub(biased, HELD_ROUNDER, t)                            \ // k
	fnma(t, HELD_LN2_HIGH, x); fnma(t, HELD_LN2_LOW, x)     \ // r = x - k log 2
	mul(x, x, t)                                            \ // r^2
	THREE_TERMS(t, ODD_TERMS, even); mul(x, even, x)        \ // odd
	THREE_TERMS(t, EVEN_TERMS, even)                          // even

// EXP sets y = exp(x) after EXP_SETUP. It overwrites x, biased and even. 2^k goes on as two factors, so that overflow
// and underflow come out right.
#define EXP_SETUP EXP_PARTS_SETUP(EXP_MIN, EXP_MAX, TWICE_BIASED)
#define EXP(x, y, biased, even) \
	EXP_PARTS(x, even, biased, y)                       \
	sub(even, x, even); div(x, even, x); add(x, x, x)   \ // exp(r) - 1 = 2 odd / (even - odd)
	shiftRight(1, biased, y); subInt(biased, y, biased) \ // two halves of k, each with a bias of 1023
	shiftLeft(52, y, y); shiftLeft(52, biased, biased)  \ // 2 to the power of each
	fma(x, y, y)                                        \ // exp(r) times the first
	mul(y, biased, y)                                     // times the second

// Exp sets y = exp(x).
#define pY    P0
#define pX    P1
#define nRows N0
#define vX    v0
#define vY    v1
#define EXP_VECTOR load(0, pX, vX); EXP(vX, vY, v2, v3); store(vY, 0, pY)
KERNEL(Exp, entries_Exp)
	EXP_SETUP
	EACH_VECTOR(nRows, EXP_VECTOR, advance(VECTOR, pY); advance(VECTOR, pX))

#undef pY
#undef pX
#undef nRows
#undef vX
#undef vY
