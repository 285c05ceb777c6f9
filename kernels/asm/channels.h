// Arithmetic by channel, on N0 sites of N1 rows. N2 is the bytes of a site.

// The first N1 rows of P0 += the sums over sites of P1, and the next N1 those of P1 * P2. Unless P3 is nil, P1 is first
// multiplied by it, in place.
#define TALLIES(o, r) load(o, T1, r); add(r, v0, r); store(r, o, T1); load(o, T2, r); fmaLoad(o, P2, v0, r); store(r, o, T2)
#define PLAIN_MOMENTS(o, r) load(o, P1, v0); TALLIES(o, r)
#define GATED_MOMENTS(o, r) load(o, P1, v0); load(o, P3, v1); mul(v0, v1, v0); store(v0, o, P1); TALLIES(o, r)
#define MOMENTS(site, channel, body) \
site: \
	copyInt(N1, T0); copyInt(P0, T1); copyInt(P0, T2); advanceBy(P4, T2); \
channel: \
	rowA(body); \
	next(P1); next(P2); next(P3); next(T1); next(T2); \
	repeat(T0, channel); \
	repeat(N0, site); \
	finish
KERNEL(Moments, entries_Moments)
	count(2, P4)
	ifZero(P3, plainSite)
	MOMENTS(gatedSite, gatedChannel, GATED_MOMENTS)
	MOMENTS(plainSite, plainChannel, PLAIN_MOMENTS)

// P0 = a + b * P1 + c * P0, where P2 holds a, b and c for one site each.
#define RECOMBINE(o, r) \
	load(o, T1, r); load(o, T2, v0); load(o, P1, v1); fma(v0, v1, r); \
	load(o, T3, v0); load(o, P0, v1); fma(v0, v1, r); store(r, o, P0)
KERNEL(Recombine, entries_Recombine)
	count(2, P4)
site:
	copyInt(N1, T0); copyInt(P2, T1); copyInt(T1, T2); advanceBy(P4, T2); copyInt(T2, T3); advanceBy(P4, T3)
channel:
	rowA(RECOMBINE)
	next(P0); next(P1); next(T1); next(T2); next(T3)
	repeat(T0, channel)
	repeat(N0, site)
	finish
