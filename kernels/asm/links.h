// Products of links. A link is 2, 4 or 18 rows: a complex number, a quaternion, or a complex 3x3 matrix. Every kernel
// here is this loop, with or without a dagger on one factor:
//
//	for each link: y = a b, or y += a b if nAccumulate is not zero

#define pYField     P0
#define pAField     P1
#define pBField     P2
#define pYOffsets   P3 // these three list the first row of each link in its field, as a uint32
#define pAOffsets   P4
#define pBOffsets   P5
#define nLinks      N0
#define nAccumulate N1
#define pY          T0 // these three point to the current links
#define pA          T1
#define pB          T2

#define LINK_LOOP(label, body) \
label: \
	address(0, pYOffsets, pYField, pY) \
	address(0, pAOffsets, pAField, pA) \
	address(0, pBOffsets, pBField, pB) \
	rowA(body) \
	advance(4, pYOffsets); advance(4, pAOffsets); advance(4, pBOffsets) \
	repeat(nLinks, label) \
	finish
#define EACH_LINK(setBody, addBody) \
	ifZero(nAccumulate, setting) \
	LINK_LOOP(adding, addBody) \
	LINK_LOOP(setting, setBody)

// A product takes one of these as its argument start, which gives a complex entry of y its first value.
#define FROM_ZERO(o, re, im) zero(re); zero(im)
#define FROM_OUTPUT(o, re, im) LOAD_COMPLEX(o, pY, re, im)

// Up to three complex entries of y are summed at a time.
#define vY0Re v0
#define vY0Im v1
#define vY1Re v2
#define vY1Im v3
#define vY2Re v4
#define vY2Im v5

// For U(1) and SU(2), a dagger changes the signs of all rows but the first. An xor with these does it.
#define sDaggerA 0 // -0 for a dagger on a, and 0 for none
#define sDaggerB 1
#define vDaggerA v13
#define vDaggerB v14

// MulU1 multiplies complex numbers.
#define vU1ARe v2
#define vU1AIm v3
#define vU1BRe v4
#define vU1BIm v5
#define U1(o, start) \
	start(o, vY0Re, vY0Im)                                             \
	LOAD_COMPLEX(o, pA, vU1ARe, vU1AIm); xor(vU1AIm, vDaggerA, vU1AIm) \ // a or conj(a)
	LOAD_COMPLEX(o, pB, vU1BRe, vU1BIm); xor(vU1BIm, vDaggerB, vU1BIm) \ // b or conj(b)
	TIMES(vU1ARe, vU1AIm, vU1BRe, vU1BIm, vY0Re, vY0Im)                \
	STORE_COMPLEX(vY0Re, vY0Im, o, pY)
#define U1_SET(o, r) U1(o, FROM_ZERO)
#define U1_ADD(o, r) U1(o, FROM_OUTPUT)
KERNEL(MulU1, entries_MulU1)
	scalar(sDaggerA, vDaggerA)
	scalar(sDaggerB, vDaggerB)
	EACH_LINK(U1_SET, U1_ADD)

// MulSU2 multiplies quaternions. A quaternion is the top two entries of its matrix, and
//
//	(a0, a1) (b0, b1) = (a0 b0 - a1 conj(b1), a0 b1 + a1 conj(b0))
#define vB0Re v4
#define vB0Im v5
#define vB1Re v6
#define vB1Im v7
#define vARe  v8 // one entry of a
#define vAIm  v9
#define SU2(o, start) \
	start(o, vY0Re, vY0Im)                                                                \
	start(o+2*ROW, vY1Re, vY1Im)                                                          \
	LOAD_COMPLEX(o, pB, vB0Re, vB0Im)                                                     \
	LOAD_COMPLEX(o+2*ROW, pB, vB1Re, vB1Im)                                               \
	xor(vB0Im, vDaggerB, vB0Im); xor(vB1Re, vDaggerB, vB1Re); xor(vB1Im, vDaggerB, vB1Im) \ // b or its dagger
	LOAD_COMPLEX(o, pA, vARe, vAIm)                                                       \
	xor(vAIm, vDaggerA, vAIm)                                                             \ // a0 of a or its dagger
	TIMES(vARe, vAIm, vB0Re, vB0Im, vY0Re, vY0Im)                                         \ // y0 += a0 b0
	TIMES(vARe, vAIm, vB1Re, vB1Im, vY1Re, vY1Im)                                         \ // y1 += a0 b1
	LOAD_COMPLEX(o+2*ROW, pA, vARe, vAIm)                                                 \
	xor(vARe, vDaggerA, vARe); xor(vAIm, vDaggerA, vAIm)                                  \ // a1 of a or its dagger
	MINUS_TIMES_CONJ(vARe, vAIm, vB1Re, vB1Im, vY0Re, vY0Im)                              \ // y0 -= a1 conj(b1)
	TIMES_CONJ(vARe, vAIm, vB0Re, vB0Im, vY1Re, vY1Im)                                    \ // y1 += a1 conj(b0)
	STORE_COMPLEX(vY0Re, vY0Im, o, pY)                                                    \
	STORE_COMPLEX(vY1Re, vY1Im, o+2*ROW, pY)
#define SU2_SET(o, r) SU2(o, FROM_ZERO)
#define SU2_ADD(o, r) SU2(o, FROM_OUTPUT)
KERNEL(MulSU2, entries_MulSU2)
	scalar(sDaggerA, vDaggerA)
	scalar(sDaggerB, vDaggerB)
	EACH_LINK(SU2_SET, SU2_ADD)

// SU3(o, start, times, aAt, bAt) is the product of matrices: y[i][j] += sum over k of a[i][k] b[k][j]. For a dagger,
// times conjugates that factor, and aAt or bAt is TRANSPOSED in place of AT.
//
// It goes column by column. A column of y needs only that column of b, so y may be b if b has no dagger.
#define vBRe v6 // b[k][j]
#define vBIm v7
#define START_COLUMN(o, j, start) \
	start(o+AT(0, j), vY0Re, vY0Im) \
	start(o+AT(1, j), vY1Re, vY1Im) \
	start(o+AT(2, j), vY2Re, vY2Im)
#define STORE_COLUMN(o, j) \
	STORE_COMPLEX(vY0Re, vY0Im, o+AT(0, j), pY) \
	STORE_COMPLEX(vY1Re, vY1Im, o+AT(1, j), pY) \
	STORE_COMPLEX(vY2Re, vY2Im, o+AT(2, j), pY)

#ifdef WIDE
#include "su3_wide.h"
#else
#include "su3_narrow.h"
#endif

// MulSU3 is a b.
#define SU3_SET(o, r) SU3(o, FROM_ZERO, TIMES, AT, AT)
#define SU3_ADD(o, r) SU3(o, FROM_OUTPUT, TIMES, AT, AT)
KERNEL(MulSU3, entries_MulSU3)
	EACH_LINK(SU3_SET, SU3_ADD)

// DaggerMulSU3 is dagger(a) b.
#define SU3_LEFT_SET(o, r) SU3(o, FROM_ZERO, CONJ_TIMES, TRANSPOSED, AT)
#define SU3_LEFT_ADD(o, r) SU3(o, FROM_OUTPUT, CONJ_TIMES, TRANSPOSED, AT)
KERNEL(DaggerMulSU3, entries_DaggerMulSU3)
	EACH_LINK(SU3_LEFT_SET, SU3_LEFT_ADD)

// MulDaggerSU3 is a dagger(b).
#define SU3_RIGHT_SET(o, r) SU3(o, FROM_ZERO, TIMES_CONJ, AT, TRANSPOSED)
#define SU3_RIGHT_ADD(o, r) SU3(o, FROM_OUTPUT, TIMES_CONJ, AT, TRANSPOSED)
KERNEL(MulDaggerSU3, entries_MulDaggerSU3)
	EACH_LINK(SU3_RIGHT_SET, SU3_RIGHT_ADD)

#undef pYField
#undef pAField
#undef pBField
#undef pYOffsets
#undef pAOffsets
#undef pBOffsets
#undef nLinks
#undef nAccumulate
#undef pY
#undef pA
#undef pB
#undef vY0Re
#undef vY0Im
#undef vY1Re
#undef vY1Im
#undef vY2Re
#undef vY2Im
#undef sDaggerA
#undef sDaggerB
#undef vDaggerA
#undef vDaggerB
#undef vU1ARe
#undef vU1AIm
#undef vU1BRe
#undef vU1BIm
#undef vB0Re
#undef vB0Im
#undef vB1Re
#undef vB1Im
#undef vARe
#undef vAIm
#undef vBRe
#undef vBIm
