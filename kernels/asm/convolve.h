// Convolution on any stencil, and the gradient of its weights. A field holds all channels of a site together.

// One vector of the lanes of some outputs, at N0 pairs of sites: P0 += the weights at P1 times the inputs at P2.
// P3 lists N3 byte offsets into P2 for each site, and each has N1 channels. Steps in bytes: N2 for a term in P1, and
// from a site to the next N4 in P0 and N5 in P3.
#define CONVOLVE_LOAD(i, a, b) load(ROW*i, P0, a); load(ROW*i, T3, b)
#define CONVOLVE_STORE(i, a, b) store(a, ROW*i, P0); store(b, ROW*i, T3)
#define SECOND_SITE count(4, T3); advanceBy(P0, T3)
#define CONVOLVE(outputs) \
	count(2, P4); \
pair: \
	SECOND_SITE; outputs(CONVOLVE_LOAD); \
	copyInt(P1, T1); count(3, P5); \
tap: \
	address(0, P3, P2, T2); count(5, T3); advanceBy(P3, T3); address(0, T3, P2, T3); \
	copyInt(N1, T0); \
channel: \
	load(0, T2, v0); load(0, T3, v1); outputs(PANEL_FMA); \
	advanceBy(P4, T1); next(T2); next(T3); \
	repeat(T0, channel); \
	advance(4, P3); \
	repeat(P5, tap); \
	SECOND_SITE; outputs(CONVOLVE_STORE); \
	count(4, P0); advanceBy(T3, P0); count(5, T0); advanceBy(T0, P3); \
	repeat(N0, pair); \
	finish

KERNEL(ConvolveFour, Entries_ConvolveFour)
	CONVOLVE(FOUR_OUTPUTS)
KERNEL(ConvolvePanel, Entries_ConvolvePanel)
	CONVOLVE(OUTPUTS)

// For PANEL input channels at P1 and N0 blocks of outputs: the weights at P0 += the sum over N1 sites and all lanes of
// input times adjoint. P2 holds the adjoints by site, lane and output, so here a vector is outputs and not lanes. P3
// lists the sites' byte offsets into P1, N2 bytes apart. All outputs together take N3 bytes.
#define OUTER_LANE(adjoints, product) adjoints; advanceBy(P4, T2); OUTPUTS(product); advance(8, T1)
#define OUTER(fetch, keep, adjoints, product, bytes) \
	count(3, P4); count(2, P5); \
block: \
	copyInt(P0, T1); OUTPUTS(fetch); \
	copyInt(N1, T0); copyInt(P2, T2); copyInt(P3, T3); \
site: \
	address(0, T3, P1, T1); advanceBy(P5, T3); \
	OUTER_LANE(adjoints, product); OUTER_LANE(adjoints, product); OUTER_LANE(adjoints, product); OUTER_LANE(adjoints, product); \
	OUTER_LANE(adjoints, product); OUTER_LANE(adjoints, product); OUTER_LANE(adjoints, product); OUTER_LANE(adjoints, product); \
	repeat(T0, site); \
	copyInt(P0, T1); OUTPUTS(keep); \
	advance(bytes, P0); advance(bytes, P2); \
	repeat(N0, block); \
	finish

#define FETCH_ONE(i, a, b) load(0, T1, a); advanceBy(P4, T1)
#define KEEP_ONE(i, a, b) store(a, 0, T1); advanceBy(P4, T1)
#define ONE_VECTOR load(0, T2, v0)
#define TERM_ONE(i, a, b) broadcast(ROW*i, T1, v2); fma(v2, v0, a)
KERNEL(OuterOne, Entries_OuterOne)
	OUTER(FETCH_ONE, KEEP_ONE, ONE_VECTOR, TERM_ONE, VECTOR)

#define FETCH_TWO(i, a, b) load(VECTOR, T1, b); FETCH_ONE(i, a, b)
#define KEEP_TWO(i, a, b) store(b, VECTOR, T1); KEEP_ONE(i, a, b)
#define TWO_VECTORS ONE_VECTOR; load(VECTOR, T2, v1)
#define TERM_TWO(i, a, b) TERM_ONE(i, a, b); fma(v2, v1, b)
KERNEL(OuterTwo, Entries_OuterTwo)
	OUTER(FETCH_TWO, KEEP_TWO, TWO_VECTORS, TERM_TWO, 2*VECTOR)
