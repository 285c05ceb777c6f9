package asm

var neon Entries

// Sets returns the instruction sets that this architecture has kernels for, by name.
func Sets() map[string]Entries { return map[string]Entries{"neon": neon} }

// Call runs one kernel.
//
//go:noescape
func Call(kernel Entry, args *Args)
