// Panels of a dense layer in 32 registers. See dense.h.

// A vector is a row, so the two registers of an output serve two outputs, 8 apart.
#define FIRST_START(i, a, b) broadcast(8*i, T1, a)
#define FIRST_FMA(i, a, b) fmaFrom(8*i, T1, v0, a)
#define FIRST_KEEP(i, a, b) store(a, ROW*i, P0)
#define BOTH_START(i, a, b) FIRST_START(i, a, b); broadcast(64+8*i, T1, b)
#define BOTH_FMA(i, a, b) FIRST_FMA(i, a, b); fmaFrom(64+8*i, T1, v0, b)
#define BOTH_KEEP(i, a, b) FIRST_KEEP(i, a, b); store(b, ROW*(8+i), P0)
#define WIDE_TERM(fma) load(0, T2, v0); OUTPUTS(fma)
KERNEL(DensePanel, entries_DensePanel)
	DENSE(8, DENSE_BLOCK(terms, OUTPUTS(FIRST_START), WIDE_TERM(FIRST_FMA), OUTPUTS(FIRST_KEEP)))
KERNEL(DenseDouble, entries_DenseDouble)
	DENSE(16, DENSE_BLOCK(terms, OUTPUTS(BOTH_START), WIDE_TERM(BOTH_FMA), OUTPUTS(BOTH_KEEP)))
