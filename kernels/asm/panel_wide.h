// MatPanel in 32 registers of one row each: 8 outputs by 2 columns, and a last column alone. See matmul.h.

#define PANEL 8
#define OUTPUTS(f) \
	f(0, Z16, Z17); f(1, Z18, Z19); f(2, Z20, Z21); f(3, Z22, Z23); \
	f(4, Z24, Z25); f(5, Z26, Z27); f(6, Z28, Z29); f(7, Z30, Z31)
#define PANEL_LOAD(i, a, b) VMOVUPD (T1), a; VMOVUPD (T1)(T0*1), b; advanceBy(T3, T1)
#define PANEL_STORE(i, a, b) VMOVUPD a, (T1); VMOVUPD b, (T1)(T0*1); advanceBy(T3, T1)
#define LAST_LOAD(i, a, b) load(0, T1, a); advanceBy(T3, T1)
#define LAST_FMA(i, a, b) fmaFrom(8*i, T1, v0, a)
#define LAST_STORE(i, a, b) store(a, 0, T1); advanceBy(T3, T1)

KERNEL(MatPanel, entries_MatPanel)
	MAT_SETUP
columns:
	OUTPUTS(PANEL_CLEAR)
	leave(N0, last)
	ifZero(P3, start)
	PANEL_WALK; count(4, T0)
	OUTPUTS(PANEL_LOAD)
start:
	MAT_START
terms:
	load(0, T2, v0); load(ROW, T2, v1)
	OUTPUTS(PANEL_FMA)
	MAT_TERM(terms)
	PANEL_WALK; count(4, T0)
	OUTPUTS(PANEL_STORE)
	MAT_COLUMN; MAT_COLUMN
	repeat(N0, columns)
	finish
last:
	ifZero(P3, lastStart)
	PANEL_WALK
	OUTPUTS(LAST_LOAD)
lastStart:
	MAT_START
lastTerms:
	load(0, T2, v0)
	OUTPUTS(LAST_FMA)
	MAT_TERM(lastTerms)
	PANEL_WALK
	OUTPUTS(LAST_STORE)
	finish
