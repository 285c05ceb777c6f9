// The loops that several kernels share. Each counts the register n down to zero, and n must start above zero.
// Those named EACH_ are the whole rest of a kernel: they return.

// EACH_VECTOR runs the statements in body once for each vector of n rows. step moves the pointers on by a vector.
#define EACH_VECTOR(n, body, step) \
	vectors(n) \
loop: \
	body \
	step \
	repeat(n, loop) \
	finish

// EACH_ITEM runs rowA(body) on n items, such as rows, links or particles. step moves the pointers to the next item.
#define EACH_ITEM(n, body, step) \
loop: \
	rowA(body) \
	step \
	repeat(n, loop) \
	finish

// EACH_ITEM_WITH_TOTAL is EACH_ITEM for a body(o, total) that also updates the one row at P3, which stays in row B.
#define LOAD_TOTAL(o, total) load(o, P3, total)
#define STORE_TOTAL(o, total) store(total, o, P3)
#define EACH_ITEM_WITH_TOTAL(n, body, step) \
	rowB(LOAD_TOTAL) \
loop: \
	rowB(body) \
	step \
	repeat(n, loop) \
	rowB(STORE_TOTAL) \
	finish

// BY_FOURS runs body on four rows at a time while four are left. step(k) moves the pointers on by k rows. If no row
// remains it jumps to the caller's label done, and otherwise it falls through with n from 1 to 3.
#define BY_FOURS(n, body, step) \
	ifBelow(4, n, rest) \
fours: \
	fourRows(body) \
	step(4) \
	advance(-4, n) \
	ifAtLeast(4, n, fours) \
rest: \
	ifZero(n, done)

// EACH_ROW runs body on n rows, unrolled four times.
#define EACH_ROW(n, body, step) \
	BY_FOURS(n, body, step) \
one: \
	rowA(body) \
	step(1) \
	repeat(n, one) \
done: \
	finish
