package asm

var avx2, avx512 Entries

// Sets returns the instruction sets that this architecture has kernels for, by name.
func Sets() map[string]Entries { return map[string]Entries{"avx2": avx2, "avx512": avx512} }

// Call runs one kernel.
//
//go:noescape
func Call(kernel Entry, args *Args)
