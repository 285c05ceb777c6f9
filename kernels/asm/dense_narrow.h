// Panels of a dense layer in 16 registers. See dense.h.

#define PAIR_START(i, a, b) broadcast(8*i, T1, a); move(a, b)
#define PAIR_TERM(o) load(o, T2, v0); load(o+VECTOR, T2, v1); OUTPUTS(PANEL_FMA)
#define LOW_KEEP(i, a, b) store(a, ROW*i, P0); store(b, ROW*i+VECTOR, P0)
#define HIGH_KEEP(i, a, b) store(a, ROW*i+2*VECTOR, P0); store(b, ROW*i+3*VECTOR, P0)
#define DENSE_PAIRS \
	DENSE_BLOCK(low, OUTPUTS(PAIR_START), PAIR_TERM(0), OUTPUTS(LOW_KEEP)); \
	ifFourVectors(DENSE_BLOCK(high, OUTPUTS(PAIR_START), PAIR_TERM(2*VECTOR), OUTPUTS(HIGH_KEEP)))
KERNEL(DensePanel, entries_DensePanel)
	DENSE(4, DENSE_PAIRS)
