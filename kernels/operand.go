package kernels

import (
	"unsafe"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/internal/simd/elementary"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// One returns a row as a tile of one row.
func (r *Row) One() []Row { return unsafe.Slice(r, 1) }

// Flat returns the numbers of a tile, row after row, without copying them.
func Flat(x []Row) []float64 {
	return unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(x))), len(x)*Lanes)
}

// Rows is the inverse of [Flat].
func Rows(x []float64) []Row {
	return unsafe.Slice((*Row)(unsafe.Pointer(unsafe.SliceData(x))), len(x)/Lanes)
}

// Fill returns a row that holds v in every lane.
func Fill(v float64) Row { return Row{v, v, v, v, v, v, v, v} }

// mapRows runs a kernel that makes y from x with the table of constants.
func mapRows(kernel abi.Entry, y, x []Row) {
	var c abi.Args
	c.N[0] = len(y)
	c.P[0], c.P[1], c.P[5] = abi.Out(y, len(y)), abi.In(x, len(y)), abi.In(elementary.Table, len(elementary.Table))
	asm.Call(kernel, &c)
}

// plain reports whether work on n rows is left to Go. Assembly loops run at least once.
func (s Set) plain(n int) bool { return s.native == nil || n == 0 }

// Padded rounds a count of numbers up to whole rows.
func Padded(channels int) int { return (channels + Lanes - 1) &^ (Lanes - 1) }
