//go:build !amd64 && !arm64

package asm

// Sets returns the instruction sets that this architecture has kernels for: none.
func Sets() map[string]Entries { return nil }

// Call is never reached on an architecture without kernels.
func Call(Entry, *Args) { panic("asm: no kernels for this architecture") }
