// The SU(3) product in 32 registers, 18 of which hold the left factor. See links.h.

#define LEFT_0(f, x) f(x, 0, Z14, Z15, Z16, Z17, Z18, Z19)
#define LEFT_1(f, x) f(x, 1, Z20, Z21, Z22, Z23, Z24, Z25)
#define LEFT_2(f, x) f(x, 2, Z26, Z27, Z28, Z29, Z30, Z31)
#define LOAD_LEFT(a, k, r0, i0, r1, i1, r2, i2) \
	LOAD_PAIR(a(0, k), T1, r0, i0); LOAD_PAIR(a(1, k), T1, r1, i1); LOAD_PAIR(a(2, k), T1, r2, i2)
#define SU3_TERM(times, k, r0, i0, r1, i1, r2, i2) \
	times(r0, i0, v6, v7, v0, v1); times(r1, i1, v6, v7, v2, v3); times(r2, i2, v6, v7, v4, v5)
#define SU3_COLUMN(j, start, times, b) \
	start(AT(0, j), v0); start(AT(0, j)+ROW, v1); \
	start(AT(1, j), v2); start(AT(1, j)+ROW, v3); \
	start(AT(2, j), v4); start(AT(2, j)+ROW, v5); \
	LOAD_PAIR(b(0, j), T2, v6, v7); LEFT_0(SU3_TERM, times); \
	LOAD_PAIR(b(1, j), T2, v6, v7); LEFT_1(SU3_TERM, times); \
	LOAD_PAIR(b(2, j), T2, v6, v7); LEFT_2(SU3_TERM, times); \
	STORE_PAIR(v0, v1, AT(0, j), T0); STORE_PAIR(v2, v3, AT(1, j), T0); STORE_PAIR(v4, v5, AT(2, j), T0)
#define SU3(o, start, times, a, b) \
	LEFT_0(LOAD_LEFT, a); LEFT_1(LOAD_LEFT, a); LEFT_2(LOAD_LEFT, a); \
	SU3_COLUMN(0, start, times, b); SU3_COLUMN(1, start, times, b); SU3_COLUMN(2, start, times, b)
