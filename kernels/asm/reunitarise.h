// The steps that move a link back into its group. For U(1) and SU(2) that is Normalise alone. For SU(3) it is
// Gram-Schmidt on u[0] and u[1], the top two 3-vectors of the matrix u, and then a cross product for u[2].

#define pLink  P0
#define nLinks N0

// Normalise gives length 1 to the first nRows rows x of each link: x /= sqrt(sum over i of x[i]^2).
#define nRows      N1
#define iLinkBytes 2
#define sOne       0
#define nRowsLeft  T0
#define pRow       T1
#define nLinkBytes T2
#define vX         v0
#define vOne       v1

#define SUM_SQUARES(o, sum) load(o, pRow, vX); fma(vX, vX, sum)
#define INVERSE_ROOT(o, sum) sqrt(sum, sum); div(vOne, sum, sum)
#define RESCALE(o, factor) load(o, pRow, vX); mul(vX, factor, vX); store(vX, o, pRow)
KERNEL(Normalise, entries_Normalise)
	scalar(sOne, vOne)
	count(iLinkBytes, nLinkBytes)
link:
	// Row A = 1 / the length.
	rowA(CLEAR)
	copyInt(pLink, pRow); copyInt(nRows, nRowsLeft)
squares:
	rowA(SUM_SQUARES)
	next(pRow)
	repeat(nRowsLeft, squares)
	rowA(INVERSE_ROOT)

	// Multiply each row by it.
	copyInt(pLink, pRow); copyInt(nRows, nRowsLeft)
scale:
	rowA(RESCALE)
	next(pRow)
	repeat(nRowsLeft, scale)

	advanceBy(nLinkBytes, pLink)
	repeat(nLinks, link)
	finish

// Orthogonalise takes out of u[1] its part along u[0], which must have length 1.
//
//	overlap  = sum over k of u[0][k] conj(u[1][k])
//	u[1][k] -= conj(overlap) u[0][k]
#define vOverlapRe v0
#define vOverlapIm v1
#define vU0Re      v2
#define vU0Im      v3
#define vU1Re      v4
#define vU1Im      v5

#define LOAD_TOP_TWO(o, k) \
	LOAD_COMPLEX(o+AT(0, k), pLink, vU0Re, vU0Im) \
	LOAD_COMPLEX(o+AT(1, k), pLink, vU1Re, vU1Im)
#define ADD_OVERLAP(o, k) \
	LOAD_TOP_TWO(o, k) \
	TIMES_CONJ(vU0Re, vU0Im, vU1Re, vU1Im, vOverlapRe, vOverlapIm)
#define REMOVE_OVERLAP(o, k) \
	LOAD_TOP_TWO(o, k) \
	MINUS_CONJ_TIMES(vOverlapRe, vOverlapIm, vU0Re, vU0Im, vU1Re, vU1Im) \
	STORE_COMPLEX(vU1Re, vU1Im, o+AT(1, k), pLink)
#define ORTHOGONALISE(o, r) \
	zero(vOverlapRe); zero(vOverlapIm) \
	ADD_OVERLAP(o, 0); ADD_OVERLAP(o, 1); ADD_OVERLAP(o, 2) \
	REMOVE_OVERLAP(o, 0); REMOVE_OVERLAP(o, 1); REMOVE_OVERLAP(o, 2)
KERNEL(Orthogonalise, entries_Orthogonalise)
	EACH_ITEM(nLinks, ORTHOGONALISE, advance(MATRIX, pLink))

// Complete sets u[2] to the conjugate cross product of u[0] and u[1], which makes the determinant 1.
//
//	for each cyclic (i, j, k): u[2][i] = conj(u[0][j] u[1][k] - u[0][k] u[1][j])
#define vPlusRe   v0
#define vPlusIm   v1
#define vMinusRe  v2
#define vMinusIm  v3
#define vTopRe    v4
#define vTopIm    v5
#define vMiddleRe v6
#define vMiddleIm v7

#define CROSS_TERM(o, j, k, re, im) \
	LOAD_COMPLEX(o+AT(0, j), pLink, vTopRe, vTopIm) \
	LOAD_COMPLEX(o+AT(1, k), pLink, vMiddleRe, vMiddleIm) \
	TIMES(vTopRe, vTopIm, vMiddleRe, vMiddleIm, re, im)
#define CROSS_ENTRY(o, i, j, k) \
	zero(vPlusRe); zero(vPlusIm); zero(vMinusRe); zero(vMinusIm)     \
	CROSS_TERM(o, j, k, vPlusRe, vPlusIm)                            \ // u[0][j] u[1][k]
	CROSS_TERM(o, k, j, vMinusRe, vMinusIm)                          \ // u[0][k] u[1][j]
	sub(vPlusRe, vMinusRe, vPlusRe); sub(vMinusIm, vPlusIm, vPlusIm) \ // the conjugate of their difference
	STORE_COMPLEX(vPlusRe, vPlusIm, o+AT(2, i), pLink)
#define CROSS_PRODUCT(o, r) CROSS_ENTRY(o, 0, 1, 2); CROSS_ENTRY(o, 1, 2, 0); CROSS_ENTRY(o, 2, 0, 1)
KERNEL(Complete, entries_Complete)
	EACH_ITEM(nLinks, CROSS_PRODUCT, advance(MATRIX, pLink))

#undef pLink
#undef nLinks
#undef nRows
#undef iLinkBytes
#undef sOne
#undef nRowsLeft
#undef pRow
#undef nLinkBytes
#undef vX
#undef vOne
#undef vOverlapRe
#undef vOverlapIm
#undef vU0Re
#undef vU0Im
#undef vU1Re
#undef vU1Im
#undef vPlusRe
#undef vPlusIm
#undef vMinusRe
#undef vMinusIm
#undef vTopRe
#undef vTopIm
#undef vMiddleRe
#undef vMiddleIm
