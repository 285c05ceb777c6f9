package asm

import (
	"unsafe"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
)

// The assembly fills in the address of each kernel.
var avx2, avx512 entries

// Sets returns the instruction sets that this architecture has kernels for, by name.
func Sets() map[string]abi.Entries {
	return map[string]abi.Entries{"avx2": abi.Entries(avx2), "avx512": abi.Entries(avx512)}
}

// Call runs one kernel.
//
//go:noescape
func Call(kernel abi.Entry, args *abi.Args)

// Short is [Call] for a kernel that reads only P[0] to P[2], N[0], S[0] and S[1]. It saves filling the others.
//
//go:noescape
func Short(kernel abi.Entry, p0, p1, p2 unsafe.Pointer, n0 int, s0, s1 float64)
