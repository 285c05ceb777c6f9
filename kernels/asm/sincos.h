// The sine and the cosine. An angle is reduced to k quarter turns and a rest r of at most pi/4 in size, with pi/2 in
// three parts (Cody and Waite 1980). Taylor polynomials give sin r and cos r, and k swaps them and sets their signs.

// SINCOS sets sin and cos of the angle x. It overwrites x, k, t and u.
#define SINCOS(x, sin, cos, k, t, u) \
	constant(ROUNDER, t); move(t, k)           \
	constant(TWO_OVER_PI, sin); fma(x, sin, k) \ // round x / (pi/2)
	sub(k, t, t)                               \ // k as a float64
	constant(HALF_PI, sin); fnma(t, sin, x)    \ // r = x - k pi/2, part by part
	constant(HALF_PI+1, sin); fnma(t, sin, x)  \
	constant(HALF_PI+2, sin); fnma(t, sin, x)  \
	IN_QUADRANT(x, sin, cos, k, t, u)

// SINCOS_OF_TURN is the same for the angle 2 pi x, which takes less to reduce.
#define SINCOS_OF_TURN(x, sin, cos, k, t, u) \
	constant(ROUNDER, t); move(t, k)       \
	constant(FOUR, sin); fma(x, sin, k)    \ // round 4 x
	sub(t, k, t); fma(x, sin, t)           \ // 4 x - k
	constant(HALF_PI, sin); mul(t, sin, x) \ // r
	IN_QUADRANT(x, sin, cos, k, t, u)

// IN_QUADRANT finishes both. On entry the low bits of the register k hold k + 1023.
#define IN_QUADRANT(r, sin, cos, k, t, u) \
	mul(r, r, t)                                              \ // r^2
	SEVEN_TERMS(t, SIN_TERMS, sin)                            \ // (sin r - r) / r^3
	SEVEN_TERMS(t, COS_TERMS, cos); term(t, COS_TERMS+7, cos) \ // (cos r - 1) / r^2
	term(t, ONE, cos)                                         \ // cos r
	mul(r, t, t); fma(t, sin, r)                              \ // sin r, in place of r
	constant(INT_ONE, u); addInt(k, u, k)                     \ // the low two bits are now k mod 4
	and(k, u, t); zero(sin); subInt(sin, t, t)                \ // a mask of the lanes with an odd k
	move(r, sin); blend(t, cos, sin); blend(t, r, cos)        \ // there the sine and the cosine swap
	addInt(k, u, t)                                           \ // k + 1
	constant(SIGN, u)                                         \
	shiftLeft(62, k, k); and(k, u, k); xor(sin, k, sin)       \ // bit 1 of k negates the sine
	shiftLeft(62, t, t); and(t, u, t); xor(cos, t, cos)         // bit 1 of k + 1 negates the cosine

// SinCos sets sin, cos = sin(x), cos(x).
#define pSin  P0
#define pCos  P1
#define pX    P2
#define nRows N0
#define vX    v4
#define vSin  v5
#define vCos  v6
#define SINCOS_VECTOR \
	load(0, pX, vX) \
	SINCOS(vX, vSin, vCos, v7, v8, v9) \
	store(vSin, 0, pSin) \
	store(vCos, 0, pCos)
KERNEL(SinCos, entries_SinCos)
	EACH_VECTOR(nRows, SINCOS_VECTOR, advance(VECTOR, pSin); advance(VECTOR, pCos); advance(VECTOR, pX))

#undef pSin
#undef pCos
#undef pX
#undef nRows
#undef vX
#undef vSin
#undef vCos
