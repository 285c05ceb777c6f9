// MatPanel in 16 registers: 4 outputs by 2 vectors of one column. matmul.h has the formula and the names.

#define PANEL 4

#define PANEL_LOAD(i, first, second) \
	load(0, pCEntry, first); load(VECTOR, pCEntry, second) \
	advanceBy(nCStepI, pCEntry)
#define PANEL_STORE(i, first, second) \
	store(first, 0, pCEntry); store(second, VECTOR, pCEntry) \
	advanceBy(nCStepI, pCEntry)

// PANEL_BLOCK does the two vectors at the offset o of a column. start and terms are labels.
#define PANEL_BLOCK(o, start, terms) \
	FOUR_OUTPUTS(PANEL_CLEAR)                         \ // the sums start from zero
	ifZero(pAccumulate, start)                        \
	PANEL_FIRST_OUTPUT; advance(o, pCEntry)           \
	FOUR_OUTPUTS(PANEL_LOAD)                          \ // or from c
start:                                                \
	MAT_FIRST_TERM                                    \
terms:                                                \
	load(o, pBTerm, vB0); load(o+VECTOR, pBTerm, vB1) \
	FOUR_OUTPUTS(PANEL_FMA)                           \ // c[i][j] += a[k][i] b[k][j]
	MAT_NEXT_TERM(terms)                              \
	PANEL_FIRST_OUTPUT; advance(o, pCEntry)           \
	FOUR_OUTPUTS(PANEL_STORE)

KERNEL(MatPanel, entries_MatPanel)
	MAT_SETUP
column:
	PANEL_BLOCK(0, start, terms)
	ifFourVectors(PANEL_BLOCK(2*VECTOR, secondStart, secondTerms))
	MAT_NEXT_COLUMN
	repeat(nColumns, column)
	finish
