#include "textflag.h"
#include "go_asm.h"
#include "neon.h"

// func Call(kernel Entry, args *Args)
TEXT ·Call(SB), NOSPLIT|NOFRAME, $0-16
	MOVD kernel+0(FP), T0
	MOVD args+8(FP), ARGS
	LDP  (Args_P+0)(ARGS), (P0, P1)
	LDP  (Args_P+16)(ARGS), (P2, P3)
	LDP  (Args_P+32)(ARGS), (P4, P5)
	LDP  Args_N(ARGS), (N0, N1)
	JMP  (T0)
