// Sums over rows. Four sums take the rows in turn, so that as many additions are in flight.

// REDUCE leaves in row A the sum of body over n rows.
#define REDUCE(n, body, step) \
	fourRows(CLEAR); \
	FOURS(n, body, step); \
	rowA(body); step(1); leave(n, done); \
	rowB(body); step(1); leave(n, done); \
	rowC(body); step(1); \
done: \
	addRows

// The one row at P0 += v0 * row A.
#define TALLY(o, r) load(o, P0, v1); fma(v0, r, v1); store(v1, o, P0)

// P0 += S0 * sum of P1
#define SUMMAND(o, r) load(o, P1, v1); add(r, v1, r)
#define NEXT_SUMMAND(k) advance(k*ROW, P1)
KERNEL(Sum, entries_Sum)
	REDUCE(N0, SUMMAND, NEXT_SUMMAND)
	scalar(0, v0)
	rowA(TALLY)
	finish

// P0 += S0 * sum of P1 * P2
#define PRODUCTS(o, r) load(o, P1, v1); load(o, P2, v2); fma(v1, v2, r)
#define NEXT_FACTORS(k) advance(k*ROW, P1); advance(k*ROW, P2)
KERNEL(SumProducts, entries_SumProducts)
	REDUCE(N0, PRODUCTS, NEXT_FACTORS)
	scalar(0, v0)
	rowA(TALLY)
	finish

// P0 += S0 * sum of (P2[i] * P1)^2
#define SQUARES(o, r) broadcast(o/ROW*8, P2, v2); load(o, P1, v1); mul(v2, v1, v1); fma(v1, v1, r)
#define NEXT_WEIGHTED(k) advance(k*ROW, P1); advance(k*8, P2)
KERNEL(WeightedSquares, entries_WeightedSquares)
	REDUCE(N0, SQUARES, NEXT_WEIGHTED)
	scalar(0, v0)
	rowA(TALLY)
	finish

// For N0 float64 at P0: P0[i] += the sum over N1 rows and all lanes of P1 * P2. After each, P2 moves by N2 bytes.
#define NEXT_DOT(label) sumLanes(P0); advance(8, P0); advanceBy(T1, P2); repeat(N0, label); finish
#define ONE_PRODUCT(o, r) zero(r); PRODUCTS(o, r)
KERNEL(Dots, entries_Dots)
	count(2, T1)
	ifBelow(2, N1, single)
loop:
	copyInt(N1, T0)
	REDUCE(T0, PRODUCTS, NEXT_FACTORS)
	NEXT_DOT(loop)
single:
	rowA(ONE_PRODUCT); NEXT_FACTORS(1)
	NEXT_DOT(single)
