//go:build amd64 || arm64

package asm

import "github.com/nhmc-batch/nhmc/internal/simd/abi"

// The compiler gives the assembly the field offsets of only those types that this package declares, in go_asm.h.
type (
	entries abi.Entries
	args    abi.Args
)

var _ args // only the assembly uses it
