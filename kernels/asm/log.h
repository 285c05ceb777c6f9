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

// Log sets y = log(x), for any x.
#define pY              P0
#define pX              P1
#define nRows           N0
#define vX              v0 // x, and then its logarithm
#define vBelow          v1
#define vAbove          v2
#define vSpecial        v1
#define vScaled         v1
#define vK              v1
#define vResult         v4 // x, until the special cases replace it
#define vSubnormal      v5 // a mask, like the next three
#define vFinite         v5
#define vNotPositive    v6
#define vNegative       v7
#define vShift          v5
#define vSmallestNormal v8
#define vTwo52          v9
#define vFiftyTwo       v10
#define vInfinity       v11
#define vZero           v12
#define vSmallest       v13
#define vMinusInfinity  v14

#define LOG_NEXT(result) \
	store(result, 0, pY) \
	advance(VECTOR, pY); advance(VECTOR, pX) \
	repeat(nRows, loop) \
	finish
KERNEL(Log, entries_Log)
	constant(SMALLEST_NORMAL, vSmallestNormal)
	constant(TWO_52, vTwo52)
	constant(FIFTY_TWO, vFiftyTwo)
	constant(INFINITY, vInfinity)
	zero(vZero)
	constant(INT_ONE, vSmallest)
	sub(vZero, vInfinity, vMinusInfinity)
	vectors(nRows)
loop:
	// Take 1 from the exponent field, and add 1 to it. Only a positive normal x keeps a clear sign bit in both.
	load(0, pX, vX)
	subInt(vX, vSmallestNormal, vBelow)
	addInt(vX, vSmallestNormal, vAbove)
	or(vBelow, vAbove, vSpecial)
	ifNoSign(vSpecial, normal)

	// Multiply subnormal numbers by 2^52, and take 52 from their k.
	move(vX, vResult)
	less(vResult, vSmallestNormal, vSubnormal)
	mul(vResult, vTwo52, vScaled); blend(vSubnormal, vScaled, vX)
	LOG_SPLIT(vX, vK, v2)
	and(vSubnormal, vFiftyTwo, vShift); sub(vK, vShift, vK)
	LOG_JOIN(vX, vK, v2, v3)

	// Put the special cases right.
	less(vResult, vInfinity, vFinite)
	less(vResult, vSmallest, vNotPositive)
	less(vResult, vZero, vNegative)
	blend(vFinite, vX, vResult)                  // infinity and NaN stay as they are
	blend(vNotPositive, vMinusInfinity, vResult) // zero gives -infinity
	or(vResult, vNegative, vResult)              // a negative number gives all ones, which is a NaN
	LOG_NEXT(vResult)

normal:
	LOG(vX, vK, v2, v3)
	LOG_NEXT(vX)

#undef pY
#undef pX
#undef nRows
#undef vX
#undef vBelow
#undef vAbove
#undef vSpecial
#undef vScaled
#undef vK
#undef vResult
#undef vSubnormal
#undef vFinite
#undef vNotPositive
#undef vNegative
#undef vShift
#undef vSmallestNormal
#undef vTwo52
#undef vFiftyTwo
#undef vInfinity
#undef vZero
#undef vSmallest
#undef vMinusInfinity
