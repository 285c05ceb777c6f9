// The constants of exp.h, log.h, sincos.h and the kernels built on them, as numbers of rows of TABLE. Package
// internal/simd/elementary holds their values in this order.

#define ONE             0
#define HALF            1
#define ROUNDER         2  // adding it rounds a number to an integer k, and leaves k + 1023 in the low bits of the sum
#define LN2_HIGH        3  // the leading bits of log 2, so that k times it is exact
#define LN2_LOW         4  // the rest of log 2
#define LOG2_E          5
#define EXP_MIN         6  // below this exp is 0
#define EXP_MAX         7  // above this exp is infinite
#define LOG_BIAS        8  // the bits of 1 less the bits of sqrt(1/2)
#define MANTISSA        9  // a mask of the low 52 bits
#define ROOT_HALF       10 // sqrt(1/2)
#define TWO_52          11 // 2^52
#define EXPONENT_ZERO   12 // 2^52 + 1023
#define SMALLEST_NORMAL 13 // 2^-1022
#define FIFTY_TWO       14
#define INFINITY        15
#define SIGN            16 // the sign bit
#define TWO_OVER_PI     17
#define HALF_PI         18 // three rows, whose sum is pi / 2
#define INT_ONE         21 // the integer 1, whose bits are also the smallest positive float64
#define FOUR            22
#define MINUS_TWO       23
#define LOGISTIC_MIN    24 // the logistic function clamps its argument between these two
#define LOGISTIC_MAX    25
#define TWICE_BIASED    26 // ROUNDER + 1023, which leaves k + 2 * 1023 in the low bits

// The coefficients of polynomials, that of the highest power first.
#define EVEN_TERMS 27 // three rows
#define ODD_TERMS  30 // three rows
#define LOG_TERMS  33 // seven rows
#define SIN_TERMS  40 // seven rows
#define COS_TERMS  47 // eight rows
#define TABLE_END  55

// These set d to the polynomial in x whose coefficients start at the row first, by Horner's rule.
#define THREE_TERMS(x, first, d) constant(first, d); term(x, first+1, d); term(x, first+2, d)
#define SEVEN_TERMS(x, first, d) \
	THREE_TERMS(x, first, d) \
	term(x, first+3, d); term(x, first+4, d); term(x, first+5, d); term(x, first+6, d)
