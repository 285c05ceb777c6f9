// Sums over rows. Four partial sums take the rows in turn, so that four additions are in flight.

// REDUCE leaves in row A the sum over n rows, to which body(o, sum) adds one row's share. step(k) moves the pointers on
// by k rows.
#define REDUCE(n, body, step) \
	fourRows(CLEAR)                     \
	BY_FOURS(n, body, step)             \
	rowA(body); step(1); leave(n, done) \ // up to three rows remain
	rowB(body); step(1); leave(n, done) \
	rowC(body); step(1)                 \
done:                                   \
	addRows

#define pTotal P0 // one row
#define pX     P1
#define pZ     P2
#define nRows  N0
#define sH     0
#define vH     v0
#define vX     v1
#define vTotal v1
#define vZ     v2

// SUM_ROWS is a whole kernel: total += h times the sum of body over the rows.
#define ADD_TO_TOTAL(o, sum) load(o, pTotal, vTotal); fma(vH, sum, vTotal); store(vTotal, o, pTotal)
#define SUM_ROWS(body, step) \
	REDUCE(nRows, body, step) \
	scalar(sH, vH) \
	rowA(ADD_TO_TOTAL) \
	finish

// Sum sets total += h sum over i of x[i].
#define SUMMAND(o, sum) load(o, pX, vX); add(sum, vX, sum)
#define NEXT_SUMMAND(k) advance(k*ROW, pX)
KERNEL(Sum, entries_Sum)
	SUM_ROWS(SUMMAND, NEXT_SUMMAND)

// SumProducts sets total += h sum over i of x[i] z[i].
#define PRODUCTS(o, sum) load(o, pX, vX); load(o, pZ, vZ); fma(vX, vZ, sum)
#define NEXT_FACTORS(k) advance(k*ROW, pX); advance(k*ROW, pZ)
KERNEL(SumProducts, entries_SumProducts)
	SUM_ROWS(PRODUCTS, NEXT_FACTORS)

// WeightedSquares sets total += h sum over i of (w[i] x[i])^2.
#define pW P2 // one float64 for each row
#define vW v2
#define SQUARES(o, sum) \
	broadcast(o/ROW*8, pW, vW)       \ // the weight of the row that o lies in
	load(o, pX, vX); mul(vW, vX, vX) \
	fma(vX, vX, sum)
#define NEXT_WEIGHTED(k) advance(k*ROW, pX); advance(k*8, pW)
KERNEL(WeightedSquares, entries_WeightedSquares)
	SUM_ROWS(SQUARES, NEXT_WEIGHTED)

// Dots sets dot[i] += the sum over all lanes of the products of the next nLength rows of x and of z.
#define pDot      P0 // one float64 for each dot product
#define nDots     N0
#define nLength   N1
#define iSkip     2  // the bytes that z moves on after each dot product, beyond the rows that it read
#define nRowsLeft T0
#define nSkip     T1
#define NEXT_DOT(label) \
	sumLanes(pDot) \
	advance(8, pDot); advanceBy(nSkip, pZ) \
	repeat(nDots, label) \
	finish
#define ONE_PRODUCT(o, sum) zero(sum); PRODUCTS(o, sum)
KERNEL(Dots, entries_Dots)
	count(iSkip, nSkip)
	ifBelow(2, nLength, single)
loop:
	copyInt(nLength, nRowsLeft)
	REDUCE(nRowsLeft, PRODUCTS, NEXT_FACTORS)
	NEXT_DOT(loop)
single:
	// A product of one row needs no partial sums.
	rowA(ONE_PRODUCT)
	NEXT_FACTORS(1)
	NEXT_DOT(single)

#undef pTotal
#undef pX
#undef pZ
#undef nRows
#undef sH
#undef vH
#undef vX
#undef vTotal
#undef vZ
#undef pW
#undef vW
#undef pDot
#undef nDots
#undef nLength
#undef iSkip
#undef nRowsLeft
#undef nSkip
