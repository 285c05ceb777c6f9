// Sparse applies one linear map, with three inputs for each output, to many items of a few rows. It converts between
// the coordinates of a Lie algebra and matrices.
//
//	for each output o, and each item: y[item][o] = sum over k < 3 of (h weight[o][k]) x[item][input[o][k]]

#define pY       P0 // output o of the first item
#define pX       P1
#define pMap     P2 // an entry for each output
#define nOutputs N0
#define nItems   N1
#define iYStep   2  // the bytes of an item of y
#define iXStep   3  // the bytes of an item of x
#define sH       0

// An entry of the map is the rows of the inputs as three uint32, one uint32 of padding, and three weights.
#define SPARSE_WEIGHTS 16
#define SPARSE_ENTRY 40

#define nYStep     P3
#define nXStep     P4
#define pOutput    P5
#define nItemsLeft T0
#define pInput0    T1
#define pInput1    T2
#define pInput2    T3
#define vWeight0   v0
#define vWeight1   v1
#define vWeight2   v2
#define vX         v3
#define vH         v4

#define SPARSE(o, sum) \
	load(o, pInput0, sum); mul(sum, vWeight0, sum) \
	load(o, pInput1, vX); fma(vX, vWeight1, sum) \
	load(o, pInput2, vX); fma(vX, vWeight2, sum) \
	store(sum, o, pOutput)
KERNEL(Sparse, entries_Sparse)
	count(iYStep, nYStep)
	count(iXStep, nXStep)
	scalar(sH, vH)
output:
	// Read this output's entry of the map, and fold h into its weights.
	address(0, pMap, pX, pInput0); address(4, pMap, pX, pInput1); address(8, pMap, pX, pInput2)
	broadcast(SPARSE_WEIGHTS, pMap, vWeight0)
	broadcast(SPARSE_WEIGHTS+8, pMap, vWeight1)
	broadcast(SPARSE_WEIGHTS+16, pMap, vWeight2)
	mul(vWeight0, vH, vWeight0); mul(vWeight1, vH, vWeight1); mul(vWeight2, vH, vWeight2)

	// Apply it to every item.
	copyInt(pY, pOutput)
	copyInt(nItems, nItemsLeft)
item:
	rowA(SPARSE)
	advanceBy(nYStep, pOutput); advanceBy(nXStep, pInput0); advanceBy(nXStep, pInput1); advanceBy(nXStep, pInput2)
	repeat(nItemsLeft, item)

	next(pY); advance(SPARSE_ENTRY, pMap)
	repeat(nOutputs, output)
	finish

#undef pY
#undef pX
#undef pMap
#undef nOutputs
#undef nItems
#undef iYStep
#undef iXStep
#undef sH
#undef nYStep
#undef nXStep
#undef pOutput
#undef nItemsLeft
#undef pInput0
#undef pInput1
#undef pInput2
#undef vWeight0
#undef vWeight1
#undef vWeight2
#undef vX
#undef vH
