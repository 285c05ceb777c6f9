// The SU(3) product in 16 registers, which loads the left factor once for each column. See links.h.

#define SU3_TERM(o, j, k, times, a, b) \
	LOAD_PAIR(o+b(k, j), T2, v6, v7); \
	LOAD_PAIR(o+a(0, k), T1, v8, v9); times(v8, v9, v6, v7, v0, v1); \
	LOAD_PAIR(o+a(1, k), T1, v8, v9); times(v8, v9, v6, v7, v2, v3); \
	LOAD_PAIR(o+a(2, k), T1, v8, v9); times(v8, v9, v6, v7, v4, v5)
#define SU3_COLUMN(o, j, start, times, a, b) \
	start(o+AT(0, j), v0); start(o+AT(0, j)+ROW, v1); \
	start(o+AT(1, j), v2); start(o+AT(1, j)+ROW, v3); \
	start(o+AT(2, j), v4); start(o+AT(2, j)+ROW, v5); \
	SU3_TERM(o, j, 0, times, a, b); SU3_TERM(o, j, 1, times, a, b); SU3_TERM(o, j, 2, times, a, b); \
	STORE_PAIR(v0, v1, o+AT(0, j), T0); STORE_PAIR(v2, v3, o+AT(1, j), T0); STORE_PAIR(v4, v5, o+AT(2, j), T0)
#define SU3(o, start, times, a, b) \
	SU3_COLUMN(o, 0, start, times, a, b); SU3_COLUMN(o, 1, start, times, a, b); SU3_COLUMN(o, 2, start, times, a, b)
