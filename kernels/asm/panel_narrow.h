// MatPanel in 16 registers: 4 outputs by 2 vectors of one column. See matmul.h.

#define PANEL 4
#define OUTPUTS(f) FOUR_OUTPUTS(f)
#define BLOCK(o, start, terms) \
	OUTPUTS(PANEL_CLEAR); \
	ifZero(P3, start); \
	PANEL_WALK; advance(o, T1); \
	OUTPUTS(PANEL_LOAD); \
start: \
	MAT_START; \
terms: \
	load(o, T2, v0); load(o+VECTOR, T2, v1); \
	OUTPUTS(PANEL_FMA); \
	MAT_TERM(terms); \
	PANEL_WALK; advance(o, T1); \
	OUTPUTS(PANEL_STORE)
#define PANEL_LOAD(i, a, b) load(0, T1, a); load(VECTOR, T1, b); advanceBy(T3, T1)
#define PANEL_STORE(i, a, b) store(a, 0, T1); store(b, VECTOR, T1); advanceBy(T3, T1)

KERNEL(MatPanel, entries_MatPanel)
	MAT_SETUP
column:
	BLOCK(0, start, terms)
	ifFourVectors(BLOCK(2*VECTOR, secondStart, secondTerms))
	MAT_COLUMN
	repeat(N0, column)
	finish
