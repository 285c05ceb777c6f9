// Panels of a dense layer in 16 registers: four outputs at a time, by two vectors. See dense.h.

#define UPPER_OUTPUTS(f) f(4, v4, v5); f(5, v6, v7); f(6, v8, v9); f(7, v10, v11)
#define PAIR_START(i, a, b) broadcast(8*i, P5, a); move(a, b)
#define PAIR_TERM(o, outputs) load(o, T2, v0); load(o+VECTOR, T2, v1); outputs(PANEL_FMA)
#define LOW_KEEP(i, a, b) store(a, ROW*i, P0); store(b, ROW*i+VECTOR, P0)
#define HIGH_KEEP(i, a, b) store(a, ROW*i+2*VECTOR, P0); store(b, ROW*i+3*VECTOR, P0)
#define DENSE_PAIRS(outputs, nextTerm, low, high) \
	DENSE_BLOCK(low, outputs(PAIR_START), PAIR_TERM(0, outputs), nextTerm, outputs(LOW_KEEP)); \
	ifFourVectors(DENSE_BLOCK(high, outputs(PAIR_START), PAIR_TERM(2*VECTOR, outputs), nextTerm, outputs(HIGH_KEEP)))

KERNEL(DenseFour, entries_DenseFour)
	LAST_STRIP(4, DENSE_PAIRS(FOUR_OUTPUTS, advanceBy(P4, T1), low, high))

#define BOTH_FOURS DENSE_PAIRS(FOUR_OUTPUTS, next(T1), low, high); DENSE_PAIRS(UPPER_OUTPUTS, next(T1), upperLow, upperHigh)
KERNEL(DenseStrip, entries_DenseStrip)
	STRIPS(BOTH_FOURS)
