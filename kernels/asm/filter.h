// Arithmetic with one float64 weight for each row, which all lanes share.

#define pY    P0
#define pX    P1
#define pW    P2 // the weights of x
#define nRows N0
#define sH    0
#define vA    v0 // the factor of x in SCALE and AXPY of arithmetic.h

#define NEXT_FILTERED next(pY); next(pX); advance(8, pW)

// Filter sets y[i] = w[i] x[i].
KERNEL(Filter, entries_Filter)
loop:
	broadcast(0, pW, vA)
	rowA(SCALE)
	NEXT_FILTERED
	repeat(nRows, loop)
	finish

// AddFilter sets y[i] += (h w[i]) x[i].
#define vH v2
KERNEL(AddFilter, entries_AddFilter)
	scalar(sH, vH)
loop:
	broadcast(0, pW, vA); mul(vH, vA, vA)
	rowA(AXPY)
	NEXT_FILTERED
	repeat(nRows, loop)
	finish

// AddFilters sets y[i] += h (w[i] x[i] + u[i] z[i]).
#define pZ    P3
#define pU    P4 // the weights of z
#define vStep v0 // h
#define vW    v1
#define vU    v2
#define vSum  v3
#define vZ    v4
#define FILTERS(o, y) \
	load(o, pX, vSum); mul(vW, vSum, vSum) \ // w x
	load(o, pZ, vZ); fma(vU, vZ, vSum)     \ // + u z
	load(o, pY, y); fma(vStep, vSum, y)    \ // y + h times that
	store(y, o, pY)
KERNEL(AddFilters, entries_AddFilters)
	scalar(sH, vStep)
loop:
	broadcast(0, pW, vW)
	broadcast(0, pU, vU)
	rowA(FILTERS)
	NEXT_FILTERED; next(pZ); advance(8, pU)
	repeat(nRows, loop)
	finish

#undef pY
#undef pX
#undef pW
#undef nRows
#undef sH
#undef vA
#undef vH
#undef pZ
#undef pU
#undef vStep
#undef vW
#undef vU
#undef vSum
#undef vZ
