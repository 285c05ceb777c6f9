package kernels

import "unsafe"

// Lanes is the number of paths in a tile.
const Lanes = 8

// Row holds one number for each path of a tile.
type Row [Lanes]float64

// rowBytes is the size of a row, which is that of a cache line on most CPUs.
const rowBytes = int(unsafe.Sizeof(Row{}))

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

// Padded rounds a count of numbers up to a multiple of [Lanes], so that they fill whole rows.
func Padded(count int) int { return (count + Lanes - 1) &^ (Lanes - 1) }
