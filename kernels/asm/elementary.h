// exp, log, sin and cos. The twins in internal/simd/elementary explain the methods and hold the constants in this order.

#define ONE 0
#define HALF 1
#define ROUNDER 2
#define LN2_HIGH 3
#define LN2_LOW 4
#define LOG2_E 5
#define EXP_MIN 6 // and then the largest
#define LOG_BIAS 8
#define MANTISSA 9
#define ROOT_HALF 10
#define TWO_52 11
#define EXPONENT_ZERO 12
#define SMALLEST_NORMAL 13
#define FIFTY_TWO 14
#define INFINITY 15
#define SIGN 16
#define TWO_OVER_PI 17
#define HALF_PI 18 // three rows
#define INT_ONE 21
#define FOUR 22
#define MINUS_TWO 23
#define LOGISTIC_MIN 24 // and then the largest
#define TWICE_BIASED 26
#define EVEN_TERMS 27 // three rows
#define ODD_TERMS 30 // three rows
#define LOG_TERMS 33 // seven rows
#define SIN_TERMS 40 // seven rows
#define COS_TERMS 47 // eight rows

#define SEVEN_TERMS(x, first, d) \
	constant(first, d); \
	term(x, first+1, d); term(x, first+2, d); term(x, first+3, d); \
	term(x, first+4, d); term(x, first+5, d); term(x, first+6, d)

// Splits exp(v0) into the even part in v3, the odd part in v0 and the biased power in v2. v1 is scratch, and v8..v13
// hold the constants of PADE_SETUP.
#define PADE_SETUP(least, rounder) \
	constant(least, v8); constant(least+1, v9); constant(rounder, v10); constant(LOG2_E, v11); \
	constant(LN2_HIGH, v12); constant(LN2_LOW, v13)
#define PADE \
	atLeast(v8, v0); atMost(v9, v0); \
	move(v10, v2); fma(v0, v11, v2); sub(v2, v10, v1); \
	fnma(v1, v12, v0); fnma(v1, v13, v0); mul(v0, v0, v1); \
	constant(ODD_TERMS, v3); term(v1, ODD_TERMS+1, v3); term(v1, ODD_TERMS+2, v3); mul(v0, v3, v0); \
	constant(EVEN_TERMS, v3); term(v1, EVEN_TERMS+1, v3); term(v1, EVEN_TERMS+2, v3)

// v1 = exp(v0), with v0..v3 as scratch.
#define EXP_SETUP PADE_SETUP(EXP_MIN, TWICE_BIASED)
#define EXP \
	PADE; sub(v3, v0, v3); div(v0, v3, v0); add(v0, v0, v0); \
	shiftRight(1, v2, v1); subInt(v2, v1, v2); shiftLeft(52, v1, v1); shiftLeft(52, v2, v2); \
	fma(v0, v1, v1); mul(v1, v2, v1)

// P0 = exp(P1)
KERNEL(Exp, entries_Exp)
	EXP_SETUP
	vectors(N0)
loop:
	load(0, P1, v0)
	EXP
	store(v1, 0, P0)
	advance(VECTOR, P0); advance(VECTOR, P1)
	repeat(N0, loop)
	finish

// Splits a positive normal v0 into a factor near 1, left in v0, and a power of two, left in v1. v2 is scratch.
#define LOG_SPLIT \
	constant(LOG_BIAS, v2); addInt(v0, v2, v0); \
	shiftRight(52, v0, v1); \
	constant(TWO_52, v2); or(v1, v2, v1); \
	constant(EXPONENT_ZERO, v2); sub(v1, v2, v1); \
	constant(MANTISSA, v2); and(v0, v2, v0); \
	constant(ROOT_HALF, v2); addInt(v0, v2, v0)

// v0 = log(v0 * 2^v1), with v2 and v3 as scratch.
#define LOG_JOIN \
	constant(ONE, v2); add(v0, v2, v3); sub(v0, v2, v0); div(v0, v3, v0); \
	mul(v0, v0, v2); \
	SEVEN_TERMS(v2, LOG_TERMS, v3); \
	mul(v0, v2, v2); add(v0, v0, v0); fma(v2, v3, v0); \
	constant(LN2_LOW, v2); fma(v1, v2, v0); \
	constant(LN2_HIGH, v2); fma(v1, v2, v0)

// P0 = log(P1)
KERNEL(Log, entries_Log)
	constant(SMALLEST_NORMAL, v8); constant(TWO_52, v9); constant(FIFTY_TWO, v10)
	constant(INFINITY, v11); zero(v12); constant(INT_ONE, v13); sub(v12, v11, v14)
	vectors(N0)
loop:
	load(0, P1, v0)
	subInt(v0, v8, v1); addInt(v0, v8, v2); or(v1, v2, v1)
	ifNoSign(v1, normal)

	// Subnormal numbers are scaled up first.
	move(v0, v4)
	less(v4, v8, v5); mul(v4, v9, v1); blend(v5, v1, v0)
	LOG_SPLIT
	and(v5, v10, v5); sub(v1, v5, v1)
	LOG_JOIN

	// Infinity and NaN stay, zero gives -infinity, and a negative number gives NaN.
	less(v4, v11, v5); less(v4, v13, v6); less(v4, v12, v7)
	blend(v5, v0, v4); blend(v6, v14, v4); or(v4, v7, v4)
	store(v4, 0, P0)
	advance(VECTOR, P0); advance(VECTOR, P1)
	repeat(N0, loop)
	finish
normal:
	LOG_SPLIT
	LOG_JOIN
	store(v0, 0, P0)
	advance(VECTOR, P0); advance(VECTOR, P1)
	repeat(N0, loop)
	finish

// v5, v6 = sin(v4), cos(v4), with v4..v9 as scratch.
#define SINCOS \
	constant(ROUNDER, v8); move(v8, v7); constant(TWO_OVER_PI, v5); fma(v4, v5, v7); \
	sub(v7, v8, v8); \
	constant(HALF_PI, v5); fnma(v8, v5, v4); \
	constant(HALF_PI+1, v5); fnma(v8, v5, v4); \
	constant(HALF_PI+2, v5); fnma(v8, v5, v4); \
	IN_QUADRANT

// The same for the angle 2 pi v4.
#define SINCOS_OF_TURN \
	constant(ROUNDER, v8); move(v8, v7); constant(FOUR, v5); fma(v4, v5, v7); \
	sub(v8, v7, v8); fma(v4, v5, v8); constant(HALF_PI, v5); mul(v8, v5, v4); \
	IN_QUADRANT

#define IN_QUADRANT \
	mul(v4, v4, v8); \
	SEVEN_TERMS(v8, SIN_TERMS, v5); \
	SEVEN_TERMS(v8, COS_TERMS, v6); term(v8, COS_TERMS+7, v6); term(v8, ONE, v6); \
	mul(v4, v8, v8); fma(v8, v5, v4); \
	constant(INT_ONE, v9); addInt(v7, v9, v7); and(v7, v9, v8); zero(v5); subInt(v5, v8, v8); \
	move(v4, v5); blend(v8, v6, v5); blend(v8, v4, v6); \
	addInt(v7, v9, v8); constant(SIGN, v9); \
	shiftLeft(62, v7, v7); and(v7, v9, v7); xor(v5, v7, v5); \
	shiftLeft(62, v8, v8); and(v8, v9, v8); xor(v6, v8, v6)

// P0, P1 = sin(P2), cos(P2)
KERNEL(SinCos, entries_SinCos)
	vectors(N0)
loop:
	load(0, P2, v4)
	SINCOS
	store(v5, 0, P0); store(v6, 0, P1)
	advance(VECTOR, P0); advance(VECTOR, P1); advance(VECTOR, P2)
	repeat(N0, loop)
	finish
