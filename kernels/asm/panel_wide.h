// MatPanel in 32 registers of one row each: 8 outputs by 2 columns. matmul.h has the formula and the names.

#define PANEL 8
#define EIGHT_OUTPUTS(f) \
	f(0, Z16, Z17); f(1, Z18, Z19); f(2, Z20, Z21); f(3, Z22, Z23) \
	f(4, Z24, Z25); f(5, Z26, Z27); f(6, Z28, Z29); f(7, Z30, Z31)

#define PANEL_LOAD(i, first, second) \
	VMOVUPD (pCEntry), first \
	VMOVUPD (pCEntry)(nCStepJ*1), second \
	advanceBy(nCStepI, pCEntry)
#define PANEL_STORE(i, first, second) \
	VMOVUPD first, (pCEntry) \
	VMOVUPD second, (pCEntry)(nCStepJ*1) \
	advanceBy(nCStepI, pCEntry)

// A last column that has no partner uses only the first register of each output.
#define LAST_LOAD(i, first, second) load(0, pCEntry, first); advanceBy(nCStepI, pCEntry)
#define LAST_FMA(i, first, second) fmaFrom(8*i, pATerm, vB0, first)
#define LAST_STORE(i, first, second) store(first, 0, pCEntry); advanceBy(nCStepI, pCEntry)

KERNEL(MatPanel, entries_MatPanel)
	MAT_SETUP
columns:
	// Start the sums of two columns from zero, or from c.
	EIGHT_OUTPUTS(PANEL_CLEAR)
	leave(nColumns, last)
	ifZero(pAccumulate, start)
	PANEL_FIRST_OUTPUT; count(iCStepJ, nCStepJ)
	EIGHT_OUTPUTS(PANEL_LOAD)
start:
	MAT_FIRST_TERM
terms:
	load(0, pBTerm, vB0); load(ROW, pBTerm, vB1)
	EIGHT_OUTPUTS(PANEL_FMA) // c[i][j] += a[k][i] b[k][j]
	MAT_NEXT_TERM(terms)

	PANEL_FIRST_OUTPUT; count(iCStepJ, nCStepJ)
	EIGHT_OUTPUTS(PANEL_STORE)
	MAT_NEXT_COLUMN; MAT_NEXT_COLUMN
	repeat(nColumns, columns)
	finish

last:
	// The same for one column.
	ifZero(pAccumulate, lastStart)
	PANEL_FIRST_OUTPUT
	EIGHT_OUTPUTS(LAST_LOAD)
lastStart:
	MAT_FIRST_TERM
lastTerms:
	load(0, pBTerm, vB0)
	EIGHT_OUTPUTS(LAST_FMA)
	MAT_NEXT_TERM(lastTerms)

	PANEL_FIRST_OUTPUT
	EIGHT_OUTPUTS(LAST_STORE)
	finish
