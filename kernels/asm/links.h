// Products of links. A link is 2, 4 or 18 rows: a complex number, a quaternion, or a complex 3x3 matrix by rows.
//
// For N0 links, P0 = P1 * P2, or P0 += P1 * P2 if N1 is not zero. P3, P4 and P5 list the byte offsets of the links
// in P0, P1 and P2.

#define LINKS(setBody, addBody) \
	ifZero(N1, setting); \
adding: \
	LINK_ADDRESSES; rowA(addBody); LINK_NEXT(adding); \
setting: \
	LINK_ADDRESSES; rowA(setBody); LINK_NEXT(setting)
#define LINK_ADDRESSES address(0, P3, P0, T0); address(0, P4, P1, T1); address(0, P5, P2, T2)
#define LINK_NEXT(label) advance(4, P3); advance(4, P4); advance(4, P5); repeat(N0, label); finish

#define FROM_ZERO(o, d) zero(d)
#define FROM_OUTPUT(o, d) load(o, T0, d)
#define LOAD_PAIR(o, p, re, im) load(o, p, re); load(o+ROW, p, im)
#define STORE_PAIR(re, im, o, p) store(re, o, p); store(im, o+ROW, p)

// Each adds a product of two complex numbers to (re, im): a b, a conj(b), conj(a) b, or one of the last two negated.
#define TIMES(ar, ai, br, bi, re, im) fma(ar, br, re); fma(ar, bi, im); fnma(ai, bi, re); fma(ai, br, im)
#define TIMES_CONJ(ar, ai, br, bi, re, im) fma(ar, br, re); fnma(ar, bi, im); fma(ai, bi, re); fma(ai, br, im)
#define CONJ_TIMES(ar, ai, br, bi, re, im) fma(ar, br, re); fma(ar, bi, im); fma(ai, bi, re); fnma(ai, br, im)
#define LESS_TIMES_CONJ(ar, ai, br, bi, re, im) fnma(ar, br, re); fma(ar, bi, im); fnma(ai, bi, re); fnma(ai, br, im)
#define LESS_CONJ_TIMES(ar, ai, br, bi, re, im) fnma(ar, br, re); fnma(ar, bi, im); fnma(ai, bi, re); fma(ai, br, im)

// For U(1) and SU(2), a dagger changes the signs of all rows but the first. S0 and S1 are -0 for that, or 0.
#define U1(o, start) \
	start(o, v0); start(o+ROW, v1); \
	LOAD_PAIR(o, T1, v2, v3); xor(v3, v13, v3); \
	LOAD_PAIR(o, T2, v4, v5); xor(v5, v14, v5); \
	TIMES(v2, v3, v4, v5, v0, v1); \
	STORE_PAIR(v0, v1, o, T0)
#define U1_SET(o, r) U1(o, FROM_ZERO)
#define U1_ADD(o, r) U1(o, FROM_OUTPUT)
KERNEL(MulU1, entries_MulU1)
	scalar(0, v13); scalar(1, v14)
	LINKS(U1_SET, U1_ADD)

// A quaternion is the first row (a, b) of its matrix, and (a, b)(c, d) = (a c - b conj(d), a d + b conj(c)).
#define SU2(o, start) \
	start(o, v0); start(o+ROW, v1); start(o+2*ROW, v2); start(o+3*ROW, v3); \
	LOAD_PAIR(o, T2, v4, v5); LOAD_PAIR(o+2*ROW, T2, v6, v7); xor(v5, v14, v5); xor(v6, v14, v6); xor(v7, v14, v7); \
	LOAD_PAIR(o, T1, v8, v9); xor(v9, v13, v9); \
	TIMES(v8, v9, v4, v5, v0, v1); TIMES(v8, v9, v6, v7, v2, v3); \
	LOAD_PAIR(o+2*ROW, T1, v8, v9); xor(v8, v13, v8); xor(v9, v13, v9); \
	LESS_TIMES_CONJ(v8, v9, v6, v7, v0, v1); TIMES_CONJ(v8, v9, v4, v5, v2, v3); \
	STORE_PAIR(v0, v1, o, T0); STORE_PAIR(v2, v3, o+2*ROW, T0)
#define SU2_SET(o, r) SU2(o, FROM_ZERO)
#define SU2_ADD(o, r) SU2(o, FROM_OUTPUT)
KERNEL(MulSU2, entries_MulSU2)
	scalar(0, v13); scalar(1, v14)
	LINKS(SU2_SET, SU2_ADD)

// The offset of entry (i, j) of a matrix, and of its transpose.
#define AT(i, j) ((6*(i)+2*(j))*ROW)
#define TURNED(i, j) AT(j, i)

// SU(3) goes column by column. A column of the output needs only that column of P2, so it may overwrite it.
#ifdef WIDE
#include "su3_wide.h"
#else
#include "su3_narrow.h"
#endif

#define SU3_SET(o, r) SU3(o, FROM_ZERO, TIMES, AT, AT)
#define SU3_ADD(o, r) SU3(o, FROM_OUTPUT, TIMES, AT, AT)
KERNEL(MulSU3, entries_MulSU3)
	LINKS(SU3_SET, SU3_ADD)

#define SU3_LEFT_SET(o, r) SU3(o, FROM_ZERO, CONJ_TIMES, TURNED, AT)
#define SU3_LEFT_ADD(o, r) SU3(o, FROM_OUTPUT, CONJ_TIMES, TURNED, AT)
KERNEL(DaggerMulSU3, entries_DaggerMulSU3)
	LINKS(SU3_LEFT_SET, SU3_LEFT_ADD)

#define SU3_RIGHT_SET(o, r) SU3(o, FROM_ZERO, TIMES_CONJ, AT, TURNED)
#define SU3_RIGHT_ADD(o, r) SU3(o, FROM_OUTPUT, TIMES_CONJ, AT, TURNED)
KERNEL(MulDaggerSU3, entries_MulDaggerSU3)
	LINKS(SU3_RIGHT_SET, SU3_RIGHT_ADD)
