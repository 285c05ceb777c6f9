// Sums of staples. A staple is a product of three links a, b and c, of one of two forms:
//
//	above: a dagger(c b)
//	below: dagger(b a) c
//
// Each sum has nAbove of the first and then nBelow of the second. While one is multiplied, the links of a later one are
// fetched, because on a large lattice they lie far apart and mostly outside the cache.

#define pSum     P0
#define pField   P1
#define pList    P2 // for each staple, the rows in the field of a, b and c, and of a link that SU(3) fetches early
#define pSpare   P3 // six rows
#define nAhead   P4 // bytes from a staple's entries in the list to those that are fetched meanwhile
#define nStaples P5
#define nSums    N0
#define pLater   N1 // the link that is being fetched
#define iAbove   2
#define iBelow   3
#define iSkip    4 // bytes of the list between the staples of two sums
#define iAhead   5
#define pA       T0
#define pB       T1
#define pC       T2
#define pAhead   T3

#define EACH_STAPLE(i, label, done, body) \
	count(i, nStaples) \
	ifZero(nStaples, done) \
label: \
	address(0, pList, pField, pA); address(4, pList, pField, pB); address(8, pList, pField, pC) \
	copyInt(pList, pAhead); advanceBy(nAhead, pAhead) \
	rowA(body) \
	advance(16, pList) \
	repeat(nStaples, label) \
done:
#define EACH_SUM(rows, clear, above, below) \
	count(iAhead, nAhead) \
	zero(v0) \
sum: \
	rowA(clear) \
	EACH_STAPLE(iAbove, nextAbove, allAbove, above) \
	EACH_STAPLE(iBelow, nextBelow, allBelow, below) \
	count(iSkip, nStaples); advanceBy(nStaples, pList) \
	advance(rows*ROW, pSum) \
	zero(v0) \
	repeat(nSums, sum) \
	finish
#define CLEAR_ENTRY(o) STORE_COMPLEX(v0, v0, o, pSum)
#define FETCH_ENTRY(e) prefetch(2*(e)*ROW, pLater); prefetch((2*(e)+1)*ROW, pLater)
#define LATER(link) address(4*link, pAhead, pField, pLater)

// Up to three complex entries of the first product m, and of the staple y.
#define vM0Re v0
#define vM0Im v1
#define vM1Re v2
#define vM1Im v3
#define vM2Re v4
#define vM2Im v5
#define vY0Re v6
#define vY0Im v7
#define vY1Re v8
#define vY1Im v9
#define vY2Re v10
#define vY2Im v11
#define vRe   v12 // an entry of a link
#define vIm   v13

// StaplesU1 sums staples of complex numbers. They are too small for fetching ahead to pay.
#define U1_STAPLE(o, first, second, third, times) \
	zero(vM0Re); zero(vM0Im)                    \
	LOAD_COMPLEX(o, first, vY0Re, vY0Im)        \
	LOAD_COMPLEX(o, second, vRe, vIm)           \
	TIMES(vY0Re, vY0Im, vRe, vIm, vM0Re, vM0Im) \
	LOAD_COMPLEX(o, pSum, vY0Re, vY0Im)         \
	LOAD_COMPLEX(o, third, vRe, vIm)            \
	times                                       \
	STORE_COMPLEX(vY0Re, vY0Im, o, pSum)
#define U1_ABOVE(o, r) U1_STAPLE(o, pC, pB, pA, TIMES_CONJ(vRe, vIm, vM0Re, vM0Im, vY0Re, vY0Im))
#define U1_BELOW(o, r) U1_STAPLE(o, pB, pA, pC, CONJ_TIMES(vM0Re, vM0Im, vRe, vIm, vY0Re, vY0Im))
#define U1_CLEAR(o, r) CLEAR_ENTRY(o)
KERNEL(StaplesU1, entries_StaplesU1)
	EACH_SUM(2, U1_CLEAR, U1_ABOVE, U1_BELOW)

// StaplesSU2 sums staples of quaternions. links.h has the formula of their product.
#define FETCH_QUATERNION(link) LATER(link); FETCH_ENTRY(0); FETCH_ENTRY(1)
#define SU2_CORNER(o, left, right) \
	FETCH_QUATERNION(0); FETCH_QUATERNION(1); FETCH_QUATERNION(2)                    \
	zero(vM0Re); zero(vM0Im); zero(vM1Re); zero(vM1Im)                               \
	LOAD_COMPLEX(o, right, vY0Re, vY0Im); LOAD_COMPLEX(o+2*ROW, right, vY1Re, vY1Im) \
	LOAD_COMPLEX(o, left, vRe, vIm)                                                  \
	TIMES(vRe, vIm, vY0Re, vY0Im, vM0Re, vM0Im)                                      \
	TIMES(vRe, vIm, vY1Re, vY1Im, vM1Re, vM1Im)                                      \
	LOAD_COMPLEX(o+2*ROW, left, vRe, vIm)                                            \
	MINUS_TIMES_CONJ(vRe, vIm, vY1Re, vY1Im, vM0Re, vM0Im)                           \
	TIMES_CONJ(vRe, vIm, vY0Re, vY0Im, vM1Re, vM1Im)                                 \ // m = left right
	LOAD_COMPLEX(o, pSum, vY0Re, vY0Im); LOAD_COMPLEX(o+2*ROW, pSum, vY1Re, vY1Im)
#define SU2_STORE(o) STORE_COMPLEX(vY0Re, vY0Im, o, pSum); STORE_COMPLEX(vY1Re, vY1Im, o+2*ROW, pSum)
#define SU2_ABOVE(o, r) \
	SU2_CORNER(o, pC, pB)                             \
	LOAD_COMPLEX(o, pA, vRe, vIm)                     \
	TIMES_CONJ(vRe, vIm, vM0Re, vM0Im, vY0Re, vY0Im)  \ // y0 += a0 conj(m0)
	MINUS_TIMES(vRe, vIm, vM1Re, vM1Im, vY1Re, vY1Im) \ // y1 -= a0 m1
	LOAD_COMPLEX(o+2*ROW, pA, vRe, vIm)               \
	TIMES_CONJ(vRe, vIm, vM1Re, vM1Im, vY0Re, vY0Im)  \ // y0 += a1 conj(m1)
	TIMES(vRe, vIm, vM0Re, vM0Im, vY1Re, vY1Im)       \ // y1 += a1 m0
	SU2_STORE(o)
#define SU2_BELOW(o, r) \
	SU2_CORNER(o, pB, pA)                                                  \
	LOAD_COMPLEX(o, pC, vM2Re, vM2Im); LOAD_COMPLEX(o+2*ROW, pC, vRe, vIm) \
	CONJ_TIMES(vM0Re, vM0Im, vM2Re, vM2Im, vY0Re, vY0Im)                   \ // y0 += conj(m0) c0
	CONJ_TIMES(vM0Re, vM0Im, vRe, vIm, vY1Re, vY1Im)                       \ // y1 += conj(m0) c1
	TIMES_CONJ(vM1Re, vM1Im, vRe, vIm, vY0Re, vY0Im)                       \ // y0 += m1 conj(c1)
	MINUS_TIMES_CONJ(vM1Re, vM1Im, vM2Re, vM2Im, vY1Re, vY1Im)             \ // y1 -= m1 conj(c0)
	SU2_STORE(o)
#define SU2_CLEAR(o, r) CLEAR_ENTRY(o); CLEAR_ENTRY(o+2*ROW)
KERNEL(StaplesSU2, entries_StaplesSU2)
	EACH_SUM(4, SU2_CLEAR, SU2_ABOVE, SU2_BELOW)

// StaplesSU3 makes the first two columns of a staple, each by two products of a matrix and a vector that stays in
// registers. The third is the conjugate of their cross product, as in any matrix of SU(3). That takes 168 fused
// multiply-adds, where two whole products take 216.
//
// For column j, with the two forms side by side:
//
//	m[i] = sum over k of   b[k][i] c[j][k]         conj(b[k][i]) c[k][j]
//	y[i] = sum over k of   a[i][k] conj(m[k])      conj(a[k][i]) m[k]
#define COLUMN_TERM(o, p, at, k, times, re, im, re0, im0, re1, im1, re2, im2) \
	LOAD_COMPLEX(o+at(0, k), p, vRe, vIm); times(vRe, vIm, re, im, re0, im0) \
	LOAD_COMPLEX(o+at(1, k), p, vRe, vIm); times(vRe, vIm, re, im, re1, im1) \
	LOAD_COMPLEX(o+at(2, k), p, vRe, vIm); times(vRe, vIm, re, im, re2, im2)
#define M_TERM(o, j, k, cAt, times) \
	LOAD_COMPLEX(o+cAt(k, j), pC, vY0Re, vY0Im) \
	COLUMN_TERM(o, pB, TRANSPOSED, k, times, vY0Re, vY0Im, vM0Re, vM0Im, vM1Re, vM1Im, vM2Re, vM2Im)
#define Y_TERM(o, k, aAt, times, re, im) \
	COLUMN_TERM(o, pA, aAt, k, times, re, im, vY0Re, vY0Im, vY1Re, vY1Im, vY2Re, vY2Im)
#define FETCH_THIRD(k) FETCH_ENTRY(3*k); FETCH_ENTRY(3*k+1); FETCH_ENTRY(3*k+2)
#define M_COLUMN(o, j, cAt, times, fetch) \
	zero(vM0Re); zero(vM0Im); zero(vM1Re); zero(vM1Im); zero(vM2Re); zero(vM2Im) \
	M_TERM(o, j, 0, cAt, times); fetch(0) \
	M_TERM(o, j, 1, cAt, times); fetch(1) \
	M_TERM(o, j, 2, cAt, times); fetch(2)
#define ADD_ENTRY(o, re, im) \
	LOAD_COMPLEX(o, pSum, vRe, vIm); add(vRe, re, vRe); add(vIm, im, vIm); STORE_COMPLEX(vRe, vIm, o, pSum)
#define Y_COLUMN(o, j, aAt, times, fetch) \
	zero(vY0Re); zero(vY0Im); zero(vY1Re); zero(vY1Im); zero(vY2Re); zero(vY2Im) \
	Y_TERM(o, 0, aAt, times, vM0Re, vM0Im); fetch(0) \
	Y_TERM(o, 1, aAt, times, vM1Re, vM1Im); fetch(1) \
	Y_TERM(o, 2, aAt, times, vM2Re, vM2Im); fetch(2) \
	ADD_ENTRY(o+AT(0, j), vY0Re, vY0Im); ADD_ENTRY(o+AT(1, j), vY1Re, vY1Im); ADD_ENTRY(o+AT(2, j), vY2Re, vY2Im)

// THIRD_TERM takes entry k of the first column, p[k], from pSpare. With q the second column, it adds conj(p[k] q[k+1])
// to entry k + 2 of the third, and subtracts conj(p[k] q[k+2]) from entry k + 1.
#define THIRD_TERM(o, k, q1Re, q1Im, q2Re, q2Im, re1, im1, re2, im2) \
	LOAD_COMPLEX(o+2*k*ROW, pSpare, vRe, vIm) \
	fma(vRe, q1Re, re2); fnma(vRe, q1Im, im2); fnma(vIm, q1Im, re2); fnma(vIm, q1Re, im2) \
	fnma(vRe, q2Re, re1); fma(vRe, q2Im, im1); fma(vIm, q2Im, re1); fma(vIm, q2Re, im1)
#define THIRD_COLUMN(o) \
	LOAD_COMPLEX(o+AT(0, 2), pSum, vM0Re, vM0Im) \
	LOAD_COMPLEX(o+AT(1, 2), pSum, vM1Re, vM1Im) \
	LOAD_COMPLEX(o+AT(2, 2), pSum, vM2Re, vM2Im) \
	THIRD_TERM(o, 0, vY1Re, vY1Im, vY2Re, vY2Im, vM1Re, vM1Im, vM2Re, vM2Im) \
	THIRD_TERM(o, 1, vY2Re, vY2Im, vY0Re, vY0Im, vM2Re, vM2Im, vM0Re, vM0Im) \
	THIRD_TERM(o, 2, vY0Re, vY0Im, vY1Re, vY1Im, vM0Re, vM0Im, vM1Re, vM1Im) \
	STORE_COMPLEX(vM0Re, vM0Im, o+AT(0, 2), pSum) \
	STORE_COMPLEX(vM1Re, vM1Im, o+AT(1, 2), pSum) \
	STORE_COMPLEX(vM2Re, vM2Im, o+AT(2, 2), pSum)
#define SU3_STAPLE(o, cAt, bTimes, aAt, aTimes) \
	LATER(2); M_COLUMN(o, 0, cAt, bTimes, FETCH_THIRD) \
	LATER(1); Y_COLUMN(o, 0, aAt, aTimes, FETCH_THIRD) \
	STORE_COMPLEX(vY0Re, vY0Im, o, pSpare) \
	STORE_COMPLEX(vY1Re, vY1Im, o+2*ROW, pSpare) \
	STORE_COMPLEX(vY2Re, vY2Im, o+4*ROW, pSpare) \
	LATER(0); M_COLUMN(o, 1, cAt, bTimes, FETCH_THIRD) \
	LATER(3); Y_COLUMN(o, 1, aAt, aTimes, FETCH_THIRD) \
	THIRD_COLUMN(o)
#define SU3_ABOVE(o, r) SU3_STAPLE(o, TRANSPOSED, TIMES, AT, TIMES_CONJ)
#define SU3_BELOW(o, r) SU3_STAPLE(o, AT, CONJ_TIMES, TRANSPOSED, CONJ_TIMES)
#define CLEAR_THIRD(o) CLEAR_ENTRY(o); CLEAR_ENTRY(o+2*ROW); CLEAR_ENTRY(o+4*ROW)
#define SU3_CLEAR(o, r) CLEAR_THIRD(o); CLEAR_THIRD(o+6*ROW); CLEAR_THIRD(o+12*ROW)
KERNEL(StaplesSU3, entries_StaplesSU3)
	EACH_SUM(18, SU3_CLEAR, SU3_ABOVE, SU3_BELOW)

#undef pSum
#undef pField
#undef pList
#undef pSpare
#undef nAhead
#undef nStaples
#undef nSums
#undef pLater
#undef iAbove
#undef iBelow
#undef iSkip
#undef iAhead
#undef pA
#undef pB
#undef pC
#undef pAhead
#undef vM0Re
#undef vM0Im
#undef vM1Re
#undef vM1Im
#undef vM2Re
#undef vM2Im
#undef vY0Re
#undef vY0Im
#undef vY1Re
#undef vY1Im
#undef vY2Re
#undef vY2Im
#undef vRe
#undef vIm
