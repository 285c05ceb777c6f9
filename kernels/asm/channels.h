// Arithmetic by channel, on N0 sites of N1 rows. N2 is the bytes of a site.

// The first N1 rows of P0 = the sums over sites of P1, and the next N1 those of P1 * P2.
#define MOMENT(o, r) load(o, T1, v0); load(o, T2, v1); fma(v0, v1, r)
#define SUMMED(o, r) load(o, T1, v0); add(r, v0, r)
#define KEEP_PRODUCTS(o, r) store(r, o, P3)
KERNEL(Moments, Entries_Moments)
	count(2, P4); copyInt(P0, P3); advanceBy(P4, P3)
channel:
	rowA(CLEAR); rowB(CLEAR)
	copyInt(N0, T0); copyInt(P1, T1); copyInt(P2, T2)
site:
	rowA(SUMMED); rowB(MOMENT)
	advanceBy(P4, T1); advanceBy(P4, T2)
	repeat(T0, site)
	rowA(MAT_STORE); rowB(KEEP_PRODUCTS)
	next(P0); next(P1); next(P2); next(P3)
	repeat(N1, channel)
	finish

// P0 = a + b * P1 + c * P0, where P2 holds a, b and c for one site each.
#define RECOMBINE(o, r) \
	load(o, T1, r); load(o, T2, v0); load(o, P1, v1); fma(v0, v1, r); \
	load(o, T3, v0); load(o, P0, v1); fma(v0, v1, r); store(r, o, P0)
KERNEL(Recombine, Entries_Recombine)
	count(2, P4)
site:
	copyInt(N1, T0); copyInt(P2, T1); copyInt(T1, T2); advanceBy(P4, T2); copyInt(T2, T3); advanceBy(P4, T3)
channel:
	rowA(RECOMBINE)
	next(P0); next(P1); next(T1); next(T2); next(T3)
	repeat(T0, channel)
	repeat(N0, site)
	finish
