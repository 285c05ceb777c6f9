// The natural logarithm. With x = m 2^k, and m between sqrt(1/2) and sqrt(2),
//
//	log x = k log 2 + 2 atanh(s), where s = (m - 1) / (m + 1)

// LOG_SPLIT replaces a positive normal x by m, and sets k. t is scratch.
#define LOG_SPLIT(x, k, t) \
	constant(LOG_BIAS, t); addInt(x, t, x)   \ // carries into the exponent if the mantissa reaches sqrt(2)
	shiftRight(52, x, k)                     \ // the integer k + 1023
	constant(TWO_52, t); or(k, t, k)         \ // the float64 2^52 + k + 1023
	constant(EXPONENT_ZERO, t); sub(k, t, k) \ // k
	constant(MANTISSA, t); and(x, t, x)      \ // drop the exponent
	constant(ROOT_HALF, t); addInt(x, t, x)    // undo the bias, which leaves m

// LOG_JOIN replaces m by log(m 2^k). t and u are scratch.
#define LOG_JOIN(m, k, t, u) \
	constant(ONE, t); add(m, t, u); sub(m, t, m); div(m, u, m) \ // s
	mul(m, m, t)                                               \ // s^2
	SEVEN_TERMS(t, LOG_TERMS, u)                               \ // (2 atanh(s) - 2 s) / s^3
	mul(m, t, t); add(m, m, m); fma(t, u, m)                   \ // 2 atanh(s)
	constant(LN2_LOW, t); fma(k, t, m)                         \ // + k log 2, the small part first
	constant(LN2_HIGH, t); fma(k, t, m)

// LOG replaces a positive normal x by its logarithm. k, t and u are scratch.
#define LOG(x, k, t, u) LOG_SPLIT(x, k, t); LOG_JOIN(x, k, t, u)

// LOG_SPECIAL sets the sign bit of special wherever x is not positive and normal. It takes 1 from the exponent field,
// and adds 1 to it: only a positive normal x keeps a clear sign bit in both. t is scratch.
#define LOG_SPECIAL(x, special, t) \
	constant(SMALLEST_NORMAL, t); subInt(x, t, special); addInt(x, t, t); or(special, t, special)

// LOG_ANY is LOG for any x, and slower. y, mask, k, t and u are scratch.
#define LOG_ANY(x, y, mask, k, t, u) \
	constant(SMALLEST_NORMAL, t); less(x, t, mask)                   \ // subnormal numbers
	move(x, y); constant(TWO_52, t); mul(x, t, t); blend(mask, t, y) \ // are multiplied by 2^52,
	LOG_SPLIT(y, k, t)                                               \
	constant(FIFTY_TWO, t); and(mask, t, t); sub(k, t, k)            \ // and 52 is taken from their k
	LOG_JOIN(y, k, t, u)                                             \
	constant(INT_ONE, t); less(x, t, k)                              \ // a mask of the x that are not positive
	zero(u); less(x, u, mask)                                        \ // and one of those that are negative
	constant(INFINITY, t); sub(u, t, u); less(x, t, t)               \
	blend(t, y, x)                                                   \ // infinity and NaN stay as they are
	blend(k, u, x)                                                   \ // zero gives -infinity
	or(x, mask, x)                                                     // a negative number gives all ones, a NaN

// Log sets y = log(x), for any x.
#define pY       P0
#define pX       P1
#define nRows    N0
#define vX       v0 // x, and then its logarithm
#define vSpecial v1

#define LOG_NEXT \
	store(vX, 0, pY) \
	advance(VECTOR, pY); advance(VECTOR, pX) \
	repeat(nRows, loop) \
	finish
KERNEL(Log, entries_Log)
	vectors(nRows)
loop:
	load(0, pX, vX)
	LOG_SPECIAL(vX, vSpecial, v2)
	ifNoSign(vSpecial, normal)
	LOG_ANY(vX, v1, v2, v3, v4, v5)
	LOG_NEXT

normal:
	LOG(vX, v1, v2, v3)
	LOG_NEXT

#undef pY
#undef pX
#undef nRows
#undef vX
#undef vSpecial
