// Dense layers, on a batch of products of a matrix with one tile. For each product and output i:
//
//	y[i] = bias[i] + sum over k of weight[k][i] x[k]
//
// A matrix is stored as strips of eight outputs, in which the weights of one input k are a row. Its last strip may be
// narrower. The kernels differ in their panel, which is how many outputs they sum at a time.

// NEXT_PRODUCT ends a product here and in outer.h. It moves three pointers on by Args.N[4], [5] and [6] bytes from
// where the product left them, and goes back to the label product until n products are done.
#define NEXT_PRODUCT(n, by4, by5, by6) \
	count(4, T0); advanceBy(T0, by4) \
	count(5, T0); advanceBy(T0, by5) \
	count(6, T0); advanceBy(T0, by6) \
	repeat(n, product) \
	finish

#define pY        P0
#define pWeights  P1
#define pX        P2
#define pBiases   P3
#define nProducts N0
#define nInputs   N1
#define iStride   2 // the bytes of a whole strip, or in the last strip those from one input to the next
#define iPanels   3

#define nStride     P4
#define pBias       P5 // that of the panel's first output
#define nInputsLeft T0
#define pWeight     T1 // weight[k] of the panel's first output
#define pInput      T2 // x[k]
#define nPanelsLeft T3

// DENSE is a whole kernel. block does one panel of height outputs, and nextPanel moves pWeights past it.
#define DENSE(height, block, nextPanel) \
	count(iStride, nStride) \
product: \
	copyInt(pBiases, pBias) \
	count(iPanels, nPanelsLeft) \
panel: \
	block \
	advance(ROW*height, pY); advance(8*height, pBias); nextPanel \
	repeat(nPanelsLeft, panel) \
	NEXT_PRODUCT(nProducts, pY, pX, pWeights)
#define WHOLE_STRIPS(block) DENSE(8, block, advanceBy(nStride, pWeights))
#define LAST_STRIP(height, block) DENSE(height, block, advance(8*height, pWeights))

// DENSE_BLOCK is the loop over the inputs. Its other arguments are statements.
#define DENSE_BLOCK(label, start, addInput, nextWeight, save) \
	start                                                                          \ // the sums = the biases
	copyInt(pWeights, pWeight); copyInt(pX, pInput); copyInt(nInputs, nInputsLeft) \
label:                                                                             \
	addInput                                                                       \ // the sums += weight[k] x[k]
	nextWeight; next(pInput)                                                       \
	repeat(nInputsLeft, label)                                                     \
	save                                                                             // y = the sums

// The choices for nextWeight.
#define IN_WHOLE_STRIP next(pWeight)
#define IN_LAST_STRIP advanceBy(nStride, pWeight)

// DenseRow does one output of the last strip at a time.
#define vWeight v0
#define vInput  v1
#define ROW_START(o, sum) broadcast(0, pBias, sum)
#define ROW_FMA(o, sum) load(o, pInput, vInput); fma(vWeight, vInput, sum)
#define ROW_INPUT broadcast(0, pWeight, vWeight); rowA(ROW_FMA)
#define ROW_SAVE(o, sum) store(sum, o, pY)
KERNEL(DenseRow, entries_DenseRow)
	LAST_STRIP(1, DENSE_BLOCK(inputs, rowA(ROW_START), ROW_INPUT, IN_LAST_STRIP, rowA(ROW_SAVE)))

// abi.Entries has the gradient kernels among these, and so they are defined here.
#include "outer.h"

#ifdef WIDE
#include "dense_wide.h"
#include "outer_wide.h"
#else
#include "dense_narrow.h"
#endif

#undef pY
#undef pWeights
#undef pX
#undef pBiases
#undef nProducts
#undef nInputs
#undef iStride
#undef iPanels
#undef nStride
#undef pBias
#undef nInputsLeft
#undef pWeight
#undef pInput
#undef nPanelsLeft
#undef vWeight
#undef vInput
