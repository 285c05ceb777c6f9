//go:build !amd64 && !arm64

package asm

import (
	"unsafe"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
)

// Sets returns the instruction sets that this architecture has kernels for: none.
func Sets() map[string]abi.Entries { return nil }

// Call is never reached on an architecture without kernels.
func Call(abi.Entry, *abi.Args) { panic("asm: no kernels for this architecture") }

// Short is never reached either.
func Short(_ abi.Entry, _, _, _ unsafe.Pointer, _ int, _, _ float64) { Call(0, nil) }
