#include "textflag.h"
#include "go_asm.h"
#include "neon.h"

// Both functions load the registers of vocabulary.h and jump to the kernel, which returns to their caller.

// func Call(kernel abi.Entry, args *abi.Args)
TEXT ·Call(SB), NOSPLIT|NOFRAME, $0-16
	MOVD kernel+0(FP), T0
	MOVD args+8(FP), ARGS
	LDP  (args_P+0)(ARGS), (P0, P1)
	LDP  (args_P+16)(ARGS), (P2, P3)
	LDP  (args_P+32)(ARGS), (P4, P5)
	LDP  args_N(ARGS), (N0, N1)
	JMP  (T0)

// func Short(kernel abi.Entry, p0, p1, p2 unsafe.Pointer, n0 int, s0, s1 float64)
TEXT ·Short(SB), NOSPLIT|NOFRAME, $0-56
	MOVD kernel+0(FP), T0
	MOVD p0+8(FP), P0
	MOVD p1+16(FP), P1
	MOVD p2+24(FP), P2
	MOVD n0+32(FP), N0

	// Point ARGS to where an Args would start if s0 and s1 were its first two scalars.
	MOVD $s0+40(FP), ARGS
	SUB  $args_S, ARGS
	JMP  (T0)
