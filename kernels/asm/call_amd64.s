#include "textflag.h"
#include "go_asm.h"
#include "amd64.h"

// Both functions load the registers of vocabulary.h and jump to the kernel, which returns to their caller.

// func Call(kernel abi.Entry, args *abi.Args)
TEXT ·Call(SB), NOSPLIT|NOFRAME, $0-16
	MOVQ kernel+0(FP), T0
	MOVQ args+8(FP), ARGS
	MOVQ (args_P+0)(ARGS), P0
	MOVQ (args_P+8)(ARGS), P1
	MOVQ (args_P+16)(ARGS), P2
	MOVQ (args_P+24)(ARGS), P3
	MOVQ (args_P+32)(ARGS), P4
	MOVQ (args_P+40)(ARGS), P5
	count(0, N0)
	count(1, N1)
	JMP  T0

// func Short(kernel abi.Entry, p0, p1, p2 unsafe.Pointer, n0 int, s0, s1 float64)
TEXT ·Short(SB), NOSPLIT|NOFRAME, $0-56
	MOVQ kernel+0(FP), T0
	MOVQ p0+8(FP), P0
	MOVQ p1+16(FP), P1
	MOVQ p2+24(FP), P2
	MOVQ n0+32(FP), N0

	// Point ARGS to where an Args would start if s0 and s1 were its first two scalars.
	LEAQ s0+40(FP), ARGS
	SUBQ $args_S, ARGS
	JMP  T0
