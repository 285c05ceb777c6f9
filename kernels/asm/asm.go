// Package asm holds the hand-written SIMD kernels and the functions that enter them.
//
// Each kernel is written once, in a header, over a small vocabulary of macros (see vocabulary.h) that avx2.h,
// avx512.h and neon.h each define. kernels.h lists the headers. Nothing here checks a length or a CPU feature: use
// package kernels, which does.
package asm
