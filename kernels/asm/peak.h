// The yardstick for the other kernels: N0 times, twelve rows' worth of independent FMAs that touch no memory.
// Each lane adds S0 * S0 to twelve sums, whose total goes to the one row at P0.

#define TWELVE(f) f(v1); f(v2); f(v3); f(v4); f(v5); f(v6); f(v7); f(v8); f(v9); f(v10); f(v11); f(v12)
#define PEAK_FMA(d) fma(v0, v0, d)
#define PEAK_SUM(a) add(v13, a, v13)

KERNEL(Peak, entries_Peak)
	scalar(0, v0)
	setInt(ROW/VECTOR, T1)
lanes:
	TWELVE(zero)
	copyInt(N0, T0)
loop:
	TWELVE(PEAK_FMA)
	repeat(T0, loop)
	zero(v13)
	TWELVE(PEAK_SUM)
	store(v13, 0, P0)
	advance(VECTOR, P0)
	repeat(T1, lanes)
	finish
