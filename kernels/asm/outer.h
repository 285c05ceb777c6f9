// Outer is the gradient of the weights of a dense layer, if y holds the adjoints of its outputs. For each product of a
// batch, input k and output i:
//
//	gradient[k][i] += sum over the lanes l of x[k][l] y[i][l]
//
// The gradient is stored in whole strips, like the weights of dense.h.

#define pGradient P0
#define pInputs   P1 // x
#define pAdjoints P2 // y
#define nBatch    N0 // the number of products
#define nStrips   N1
#define iFours    2  // the number of inputs, divided by 4
#define iRest     3  // the remainder

#define pSum         P3 // gradient[k] of the current outputs
#define nVectorsLeft P4
#define nStripsLeft  P5
#define nLeft        T0
#define pRow         T1 // x[k]
#define vSum0        v8 // the sums of four inputs
#define vSum1        v9
#define vSum2        v10
#define vSum3        v11

// EACH_LANE runs f on the offset of each lane in a row, and the register in which transpose leaves that lane of y.
#define EACH_LANE(f) f(0, v0); f(8, v1); f(16, v2); f(24, v3); f(32, v4); f(40, v5); f(48, v6); f(56, v7)
#define OUTER_ONE(o, y) fmaFrom(o, pRow, y, vSum0)
#define OUTER_FOUR(o, y) \
	fmaFrom(o, pRow, y, vSum0) \
	fmaFrom(ROW+o, pRow, y, vSum1) \
	fmaFrom(2*ROW+o, pRow, y, vSum2) \
	fmaFrom(3*ROW+o, pRow, y, vSum3)
KERNEL(Outer, entries_Outer)
product:
	copyInt(nStrips, nStripsLeft)
strip:
	setInt(ROW/VECTOR, nVectorsLeft)
vector:
	// Take as many outputs as a vector has numbers.
	transpose(pAdjoints)
	copyInt(pGradient, pSum); copyInt(pInputs, pRow)

	// Do four inputs at a time.
	count(iFours, nLeft)
	ifZero(nLeft, rest)
four:
	load(0, pSum, vSum0); load(ROW, pSum, vSum1); load(2*ROW, pSum, vSum2); load(3*ROW, pSum, vSum3)
	EACH_LANE(OUTER_FOUR)
	store(vSum0, 0, pSum); store(vSum1, ROW, pSum); store(vSum2, 2*ROW, pSum); store(vSum3, 3*ROW, pSum)
	advance(4*ROW, pSum); advance(4*ROW, pRow)
	repeat(nLeft, four)

rest:
	// Do the others one at a time.
	count(iRest, nLeft)
	ifZero(nLeft, done)
one:
	load(0, pSum, vSum0)
	EACH_LANE(OUTER_ONE)
	store(vSum0, 0, pSum)
	next(pSum); next(pRow)
	repeat(nLeft, one)

done:
	advance(VECTOR, pGradient); advance(ROW*VECTOR/8, pAdjoints)
	repeat(nVectorsLeft, vector)

	// pSum has stopped at the last vector of the next strip's first row.
	copyInt(pSum, pGradient); advance(VECTOR-ROW, pGradient)
	repeat(nStripsLeft, strip)
	NEXT_PRODUCT(nBatch, pGradient, pAdjoints, pInputs)

#undef pGradient
#undef pInputs
#undef pAdjoints
#undef nBatch
#undef nStrips
#undef iFours
#undef iRest
#undef pSum
#undef nVectorsLeft
#undef nStripsLeft
#undef nLeft
#undef pRow
#undef vSum0
#undef vSum1
#undef vSum2
#undef vSum3
