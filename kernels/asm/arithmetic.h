// Arithmetic that treats every row alike.

// P0 = S0 * P1
#define SCALE(o, r) load(o, P1, r); mul(v0, r, r); store(r, o, P0)
KERNEL(Scale, entries_Scale)
	scalar(0, v0)
	EACH_ROW(SCALE, TWO_OPERANDS)

// P0 += S0 * P1
#define AXPY(o, r) load(o, P0, r); fmaLoad(o, P1, v0, r); store(r, o, P0)
KERNEL(Axpy, entries_Axpy)
	scalar(0, v0)
	EACH_ROW(AXPY, TWO_OPERANDS)

// P1 += S0 * P2, and then P0 += S1 * P1
#define LEAPFROG(o, r) load(o, P2, r); horner(v0, o, P1, r); store(r, o, P1); horner(v1, o, P0, r); store(r, o, P0)
KERNEL(Leapfrog, entries_Leapfrog)
	scalar(0, v0); scalar(1, v1)
	EACH_ROW(LEAPFROG, THREE_OPERANDS)

// P0 = P1 * P2
#define PRODUCT(o, r) load(o, P1, r); load(o, P2, v1); mul(r, v1, r); store(r, o, P0)
KERNEL(Mul, entries_Mul)
	EACH_ROW(PRODUCT, THREE_OPERANDS)

// P0 += P1 * P2
#define MULADD(o, r) load(o, P0, r); load(o, P1, v0); load(o, P2, v1); fma(v0, v1, r); store(r, o, P0)
KERNEL(MulAdd, entries_MulAdd)
	EACH_ROW(MULADD, THREE_OPERANDS)

// P0 = S0 + S1 P1 + ... + S4 P1^4
#define POLY(o, r) \
	load(o, P1, v5); \
	move(v3, v6); fma(v4, v5, v6); \
	move(v2, r);  fma(v6, v5, r); \
	move(v1, v6); fma(r, v5, v6); \
	move(v0, r);  fma(v6, v5, r); \
	store(r, o, P0)
KERNEL(Poly, entries_Poly)
	scalar(0, v0); scalar(1, v1); scalar(2, v2); scalar(3, v3); scalar(4, v4)
	EACH_ROW(POLY, TWO_OPERANDS)

#define HOLD(o, r) load(o, P2, r)

// P0 += (the one row at P2) * P1
#define ADDLANES(o, r) load(o, P0, v0); load(o, P1, v1); fma(r, v1, v0); store(v0, o, P0)
KERNEL(AddLanes, entries_AddLanes)
	rowA(HOLD)
loop:
	rowA(ADDLANES)
	next(P0); next(P1)
	repeat(N0, loop)
	finish

// P0 = P1 in the lanes where the one row at P2 is positive
#define POSITIVE(o, r) load(o, P2, r); less(v0, r, r)
#define SELECT(o, r) load(o, P0, v0); load(o, P1, v1); blend(r, v1, v0); store(v0, o, P0)
KERNEL(Select, entries_Select)
	zero(v0)
	rowA(POSITIVE)
loop:
	rowA(SELECT)
	next(P0); next(P1)
	repeat(N0, loop)
	finish

// For each of the N0 byte offsets that P2 lists into P0, and that P3 lists into P1: add N1 rows of P1 to those of P0.
#define ADD_ROW(o, r) load(o, T1, r); load(o, T2, v0); add(r, v0, r); store(r, o, T1)
KERNEL(AddRows, entries_AddRows)
route:
	address(0, P2, P0, T1); address(0, P3, P1, T2); copyInt(N1, T0)
row:
	rowA(ADD_ROW)
	next(T1); next(T2)
	repeat(T0, row)
	advance(4, P2); advance(4, P3)
	repeat(N0, route)
	finish
