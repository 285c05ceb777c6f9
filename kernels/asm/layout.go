//go:build amd64 || arm64

package asm

import "github.com/nhmc-batch/nhmc/internal/simd/abi"

// The assembly knows the offsets of the fields of the types that this package declares.
type (
	entries abi.Entries
	args    abi.Args
)

var _ args
