// Dense layers in 16 registers: four outputs at a time, by two vectors. dense.h has the formula and the names.

#define vX0 v0 // two vectors of x[k]
#define vX1 v1

// Outputs 4 to 7 of a strip take the same registers as FOUR_OUTPUTS.
#define UPPER_OUTPUTS(f) f(4, v4, v5); f(5, v6, v7); f(6, v8, v9); f(7, v10, v11)

#define PAIR_START(i, first, second) broadcast(8*i, pBias, first); move(first, second)
#define PAIR_FMA(i, first, second) TWO_FMAS(8*i, pWeight, v2, vX0, vX1, first, second)
#define PAIR_INPUT(o, outputs) load(o, pInput, vX0); load(o+VECTOR, pInput, vX1); outputs(PAIR_FMA)
#define LOW_SAVE(i, first, second) store(first, ROW*i, pY); store(second, ROW*i+VECTOR, pY)
#define HIGH_SAVE(i, first, second) store(first, ROW*i+2*VECTOR, pY); store(second, ROW*i+3*VECTOR, pY)
#define PAIR_BLOCK(label, o, outputs, nextWeight, save) \
	DENSE_BLOCK(label, outputs(PAIR_START), PAIR_INPUT(o, outputs), nextWeight, outputs(save))

// DENSE_FOUR does four outputs: the low two vectors of their rows, and then any high two. low and high are labels.
#define DENSE_FOUR(outputs, nextWeight, low, high) \
	PAIR_BLOCK(low, 0, outputs, nextWeight, LOW_SAVE) \
	ifFourVectors(PAIR_BLOCK(high, 2*VECTOR, outputs, nextWeight, HIGH_SAVE))

// DenseFour does four outputs of the last strip.
KERNEL(DenseFour, entries_DenseFour)
	LAST_STRIP(4, DENSE_FOUR(FOUR_OUTPUTS, IN_LAST_STRIP, low, high))

// DenseStrip does whole strips.
#define BOTH_FOURS \
	DENSE_FOUR(FOUR_OUTPUTS, IN_WHOLE_STRIP, low, high) \
	DENSE_FOUR(UPPER_OUTPUTS, IN_WHOLE_STRIP, upperLow, upperHigh)
KERNEL(DenseStrip, entries_DenseStrip)
	WHOLE_STRIPS(BOTH_FOURS)

#undef vX0
#undef vX1
