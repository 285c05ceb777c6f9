// Steps of the fast Hartley transform (Bracewell 1984). The transform of n points is
//
//	y[k] = sum over j of x[j] (cos(2 pi j k / n) + sin(2 pi j k / n))

// HartleyEight is h times the transform of 8 points, for each of several columns. With s[j] and d[j] for
// h x[j] + h x[j+4] and h x[j] - h x[j+4]:
//
//	y[0], y[4] = (s[0] + s[2]) +- (s[1] + s[3])
//	y[2], y[6] = (s[0] - s[2]) +- (s[1] - s[3])
//	y[1], y[5] = (d[0] + d[2]) +- sqrt(2) d[1]
//	y[3], y[7] = (d[0] - d[2]) +- sqrt(2) d[3]
#define pY       P0 // eight consecutive rows for each column
#define pX       P1 // the columns lie side by side
#define nColumns N0
#define nStride  N1 // the bytes from x[j] to x[j+1]
#define sH       0
#define sRootTwo 1

#define pPoint   T1 // x[j]
#define vS0      v0
#define vS1      v1
#define vS2      v2
#define vS3      v3
#define vD0      v4
#define vD1      v5
#define vD2      v6
#define vD3      v7
#define vPoint   v8
#define vEven    v8
#define vOdd     v9
#define vY       v10
#define vH       v13
#define vRootTwo v14

// The points are read in order: the first four with HARTLEY_FIRST, and the others with HARTLEY_SECOND.
#define HARTLEY_READ(o, d) load(o, pPoint, d); advanceBy(nStride, pPoint)
#define HARTLEY_FIRST(o, s) HARTLEY_READ(o, s); mul(vH, s, s)
#define HARTLEY_SECOND(o, s, d) HARTLEY_READ(o, vPoint); move(s, d); fma(vH, vPoint, s); fnma(vH, vPoint, d)

// y[k], y[k+4] = a +- b
#define BUTTERFLY(o, k, a, b) \
	add(a, b, vY); store(vY, o+k*ROW, pY) \
	sub(a, b, vY); store(vY, o+(k+4)*ROW, pY)

// y[k], y[k+4] = a +- sqrt(2) b
#define ROOT_BUTTERFLY(o, k, a, b) \
	move(a, vY); fma(vRootTwo, b, vY); store(vY, o+k*ROW, pY) \
	fnma(vRootTwo, b, a); store(a, o+(k+4)*ROW, pY)

#define HARTLEY(o, r) \
	copyInt(pX, pPoint)                                                     \
	HARTLEY_FIRST(o, vS0); HARTLEY_FIRST(o, vS1)                            \
	HARTLEY_FIRST(o, vS2); HARTLEY_FIRST(o, vS3)                            \
	HARTLEY_SECOND(o, vS0, vD0); HARTLEY_SECOND(o, vS1, vD1)                \
	HARTLEY_SECOND(o, vS2, vD2); HARTLEY_SECOND(o, vS3, vD3)                \
	add(vS0, vS2, vEven); add(vS1, vS3, vOdd); BUTTERFLY(o, 0, vEven, vOdd) \ // y[0], y[4]
	sub(vS0, vS2, vEven); sub(vS1, vS3, vOdd); BUTTERFLY(o, 2, vEven, vOdd) \ // y[2], y[6]
	add(vD0, vD2, vEven); ROOT_BUTTERFLY(o, 1, vEven, vD1)                  \ // y[1], y[5]
	sub(vD0, vD2, vEven); ROOT_BUTTERFLY(o, 3, vEven, vD3)                    // y[3], y[7]
KERNEL(HartleyEight, entries_HartleyEight)
	scalar(sH, vH)
	scalar(sRootTwo, vRootTwo)
	EACH_ITEM(nColumns, HARTLEY, advance(8*ROW, pY); next(pX))

#undef pY
#undef pX
#undef nColumns
#undef nStride
#undef sH
#undef sRootTwo
#undef pPoint
#undef vS0
#undef vS1
#undef vS2
#undef vS3
#undef vD0
#undef vD1
#undef vD2
#undef vD3
#undef vPoint
#undef vEven
#undef vOdd
#undef vY
#undef vH
#undef vRootTwo

// HartleyJoin is a step of decimation in time. It joins the transforms of m even and m odd points into that of all 2 m.
// For each such pair, and each k < m:
//
//	t            = cos(pi k / m) odd[k] + sin(pi k / m) odd[m-k], which is odd[0] for k = 0
//	y[k], y[m+k] = even[k] +- t
#define pY        P0
#define pEven     P1
#define pOdd      P2
#define pTwiddles P3 // the cosine and the sine for each k > 0, as float64
#define nPairs    N0
#define nTwiddles N1 // m - 1
#define iBytes    2  // the bytes of m rows

#define nBytes   P4
#define nLeft    T0
#define pTwiddle T1
#define pMirror  T2 // odd[m-k]
#define pUpper   T3 // y[m+k]
#define vCos     v0
#define vSin     v1
#define vMirror  v2
#define vEven    v2
#define vY       v3

#define JOIN(o, t) \
	load(o, pEven, vEven) \
	add(vEven, t, vY); store(vY, o, pY) \
	sub(vEven, t, vY); store(vY, o, pUpper)
#define JOIN_FIRST(o, t) load(o, pOdd, t); JOIN(o, t)
#define JOIN_LATER(o, t) \
	load(o, pOdd, t); mul(vCos, t, t) \
	load(o, pMirror, vMirror); fma(vSin, vMirror, t) \
	JOIN(o, t)
#define JOIN_NEXT next(pY); next(pEven); next(pOdd); next(pUpper); advance(-ROW, pMirror)
KERNEL(HartleyJoin, entries_HartleyJoin)
	count(iBytes, nBytes)
pair:
	copyInt(pY, pUpper); advanceBy(nBytes, pUpper)
	copyInt(pOdd, pMirror); advanceBy(nBytes, pMirror)
	copyInt(pTwiddles, pTwiddle); copyInt(nTwiddles, nLeft)
	rowA(JOIN_FIRST)    // k = 0
	JOIN_NEXT
row:
	broadcast(0, pTwiddle, vCos); broadcast(8, pTwiddle, vSin); advance(16, pTwiddle)
	rowA(JOIN_LATER)    // k > 0
	JOIN_NEXT
	repeat(nLeft, row)
	copyInt(pUpper, pY) // the next transform starts where this one's upper half ends
	repeat(nPairs, pair)
	finish

#undef pY
#undef pEven
#undef pOdd
#undef pTwiddles
#undef nPairs
#undef nTwiddles
#undef iBytes
#undef nBytes
#undef nLeft
#undef pTwiddle
#undef pMirror
#undef pUpper
#undef vCos
#undef vSin
#undef vMirror
#undef vEven
#undef vY
