package asm

import "unsafe"

var neon Entries

// Sets returns the instruction sets that this architecture has kernels for, by name.
func Sets() map[string]Entries { return map[string]Entries{"neon": neon} }

// Call runs one kernel.
//
//go:noescape
func Call(kernel Entry, args *Args)

// Short is [Call] for a kernel that reads only P[0] to P[2], N[0], S[0] and S[1]. It saves filling the others.
//
//go:noescape
func Short(kernel Entry, p0, p1, p2 unsafe.Pointer, n0 int, s0, s1 float64)
