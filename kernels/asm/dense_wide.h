// Dense layers in 32 registers of one row each. dense.h has the formula and the names.

// The first two kernels sum each output in the first of its two registers.
#define vX v0
#define OUTPUT_START(i, sum, unused) broadcast(8*i, pBias, sum)
#define OUTPUT_FMA(i, sum, unused) fmaFrom(8*i, pWeight, vX, sum)
#define OUTPUT_SAVE(i, sum, unused) store(sum, ROW*i, pY)
#define OUTPUT_INPUT(outputs) load(0, pInput, vX); outputs(OUTPUT_FMA)
#define BY_OUTPUT(outputs, nextWeight) \
	DENSE_BLOCK(inputs, outputs(OUTPUT_START), OUTPUT_INPUT(outputs), nextWeight, outputs(OUTPUT_SAVE))

// DenseFour does four outputs of the last strip.
KERNEL(DenseFour, entries_DenseFour)
	LAST_STRIP(4, BY_OUTPUT(FOUR_OUTPUTS, IN_LAST_STRIP))

// DenseStrip does whole strips.
KERNEL(DenseStrip, entries_DenseStrip)
	WHOLE_STRIPS(BY_OUTPUT(EIGHT_OUTPUTS, IN_WHOLE_STRIP))

// These load and store a row of each of two strips, which lie stride bytes apart. A load prefetches 16 rows ahead.
#define LOAD_BOTH(o, p, stride, first, second) \
	load(o, p, first) \
	VMOVUPD (o)(p)(stride*1), second \
	PREFETCHT0 (o+16*ROW)(p) \
	PREFETCHT0 (o+16*ROW)(p)(stride*1)
#define STORE_BOTH(o, p, stride, first, second) \
	store(first, o, p) \
	VMOVUPD second, (o)(p)(stride*1)

// DenseDouble does two strips at once. Here a register holds a strip's eight outputs for one lane l, so that each
// number that is broadcast serves two products: with a load for each, loads would be the limit.
#define vWeights0 v0
#define vWeights1 v1
#define LANE_START(l, first, second) load(0, pBias, first); load(ROW, pBias, second)
#define LANE_FMA(l, first, second) TWO_FMAS(8*l, pInput, v2, vWeights0, vWeights1, first, second)
#define LANE_INPUT LOAD_BOTH(0, pWeight, nStride, vWeights0, vWeights1); EIGHT_OUTPUTS(LANE_FMA)

// LANE_SAVE transposes the sums of each strip back to a row for each output, and stores them.
#define BOTH_SAVE(i, first, second) store(first, ROW*i, pY); store(second, ROW*(8+i), pY)
#define LANE_SAVE \
	TRANSPOSE_IN_PLACE(Z16, Z18, Z20, Z22, Z24, Z26, Z28, Z30) \
	TRANSPOSE_IN_PLACE(Z17, Z19, Z21, Z23, Z25, Z27, Z29, Z31) \
	EIGHT_OUTPUTS(BOTH_SAVE)
#define PAST_TWO_STRIPS advanceBy(nStride, pWeights); advanceBy(nStride, pWeights)
KERNEL(DenseDouble, entries_DenseDouble)
	DENSE(16, DENSE_BLOCK(inputs, EIGHT_OUTPUTS(LANE_START), LANE_INPUT, IN_WHOLE_STRIP, LANE_SAVE), PAST_TWO_STRIPS)

#undef vX
#undef vWeights0
#undef vWeights1
