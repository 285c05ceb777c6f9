// OuterDouble is Outer in 32 registers, for two strips at once. outer.h has the formula. The registers of EIGHT_OUTPUTS
// hold the transpose of y, two for each lane l.

#define pGradient P0
#define pInputs   P1 // x
#define pAdjoints P2 // y
#define nBatch    N0 // the number of products
#define nPairs    N1 // pairs of strips
#define iFours    2  // the number of inputs, divided by 4
#define iRest     3  // the remainder

#define nStripBytes P4
#define nPairsLeft  P5
#define nLeft       T0
#define pRow        T1 // x[k]

// v0..v7 hold the sums of four inputs in both strips. FOUR_SUMS loads or stores them.
#define FOUR_SUMS(f) \
	f(0, pGradient, nStripBytes, v0, v1) \
	f(ROW, pGradient, nStripBytes, v2, v3) \
	f(2*ROW, pGradient, nStripBytes, v4, v5) \
	f(3*ROW, pGradient, nStripBytes, v6, v7)
#define DOUBLE_ONE(l, y0, y1) TWO_FMAS(8*l, pRow, v8, y0, y1, v0, v1)
#define DOUBLE_FOUR(l, y0, y1) \
	DOUBLE_ONE(l, y0, y1) \
	TWO_FMAS(ROW+8*l, pRow, v9, y0, y1, v2, v3) \
	TWO_FMAS(2*ROW+8*l, pRow, v10, y0, y1, v4, v5) \
	TWO_FMAS(3*ROW+8*l, pRow, v11, y0, y1, v6, v7)
KERNEL(OuterDouble, entries_OuterDouble)
	// A strip is 4 fours + rest rows of 2^6 bytes.
	count(iFours, nStripBytes); count(iRest, nLeft)
	LEAQ (nLeft)(nStripBytes*4), nStripBytes
	SHLQ $6, nStripBytes
product:
	copyInt(nPairs, nPairsLeft)
strips:
	// Take sixteen outputs.
	TRANSPOSE_LOAD(0, pAdjoints); TRANSPOSE_FINISH(Z16, Z18, Z20, Z22, Z24, Z26, Z28, Z30)
	TRANSPOSE_LOAD(8, pAdjoints); TRANSPOSE_FINISH(Z17, Z19, Z21, Z23, Z25, Z27, Z29, Z31)
	copyInt(pInputs, pRow)

	// Do four inputs at a time.
	count(iFours, nLeft)
	ifZero(nLeft, rest)
four:
	FOUR_SUMS(LOAD_BOTH)
	EIGHT_OUTPUTS(DOUBLE_FOUR)
	FOUR_SUMS(STORE_BOTH)
	advance(4*ROW, pGradient); advance(4*ROW, pRow)
	repeat(nLeft, four)

rest:
	// Do the others one at a time.
	count(iRest, nLeft)
	ifZero(nLeft, done)
one:
	LOAD_BOTH(0, pGradient, nStripBytes, v0, v1)
	EIGHT_OUTPUTS(DOUBLE_ONE)
	STORE_BOTH(0, pGradient, nStripBytes, v0, v1)
	next(pGradient); next(pRow)
	repeat(nLeft, one)

done:
	// pGradient has walked through the first strip, and now skips the second.
	advanceBy(nStripBytes, pGradient); advance(16*ROW, pAdjoints)
	repeat(nPairsLeft, strips)
	NEXT_PRODUCT(nBatch, pGradient, pAdjoints, pInputs)

#undef pGradient
#undef pInputs
#undef pAdjoints
#undef nBatch
#undef nPairs
#undef iFours
#undef iRest
#undef nStripBytes
#undef nPairsLeft
#undef nLeft
#undef pRow
