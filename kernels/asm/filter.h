// Arithmetic with one float64 weight per row.

// P0 = P2[i] * P1
KERNEL(Filter, entries_Filter)
loop:
	broadcast(0, P2, v0)
	rowA(SCALE)
	next(P0); next(P1); advance(8, P2)
	repeat(N0, loop)
	finish

// P0 += (S0 * P2[i]) * P1
KERNEL(AddFilter, entries_AddFilter)
	scalar(0, v2)
loop:
	broadcast(0, P2, v0)
	mul(v2, v0, v0)
	rowA(AXPY)
	next(P0); next(P1); advance(8, P2)
	repeat(N0, loop)
	finish

// P0 += S0 * (P2[i] * P1 + P4[i] * P3)
#define FILTERS(o, r) \
	load(o, P1, v3); mul(v1, v3, v3); \
	load(o, P3, v4); fma(v2, v4, v3); \
	load(o, P0, r);  fma(v0, v3, r); \
	store(r, o, P0)
KERNEL(AddFilters, entries_AddFilters)
	scalar(0, v0)
loop:
	broadcast(0, P2, v1)
	broadcast(0, P4, v2)
	rowA(FILTERS)
	next(P0); next(P1); advance(8, P2); next(P3); advance(8, P4)
	repeat(N0, loop)
	finish
