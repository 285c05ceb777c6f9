package kernels

import (
	"unsafe"

	"github.com/nhmc-batch/nhmc/internal/abi"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

const rowBytes = 8 * Lanes

// element is what kernels read and write.
type element interface {
	Row | float64 | uint32 | uint64 | Spheres | Charges
}

// in hands the first n elements of x to assembly that reads them.
func in[E element](x []E, n int) unsafe.Pointer {
	_ = x[n-1]
	p := unsafe.Pointer(unsafe.SliceData(x))
	raceRead(p, n*int(unsafe.Sizeof(x[0])))
	return p
}

// out hands the first n elements of x to assembly that writes them.
func out[E element](x []E, n int) unsafe.Pointer {
	_ = x[n-1]
	p := unsafe.Pointer(unsafe.SliceData(x))
	raceWrite(p, n*int(unsafe.Sizeof(x[0])))
	return p
}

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

// constantRows spreads each value over a row, for assembly to use as an operand. A large allocation starts on a
// page, so that no row straddles two cache lines.
func constantRows(values ...float64) []Row {
	const pageAligned = 32<<10/rowBytes + 1
	rows := make([]Row, len(values), max(len(values), pageAligned))
	for i, v := range values {
		rows[i] = Fill(v)
	}
	return rows
}

// mapRows runs a kernel that makes y from x with a table of constants.
func mapRows(kernel abi.Entry, y, x, table []Row) {
	var c abi.Args
	c.N[0] = len(y)
	c.P[0], c.P[1], c.P[5] = out(y, len(y)), in(x, len(y)), in(table, len(table))
	asm.Call(kernel, &c)
}

// plain reports whether work on n rows is left to Go. Assembly loops run at least once.
func (s Set) plain(n int) bool { return s.native == nil || n == 0 }
