package sched

import (
	"unsafe"

	"github.com/nhmc-batch/nhmc/kernels"
)

const (
	rowBytes = int(unsafe.Sizeof(kernels.Row{}))
	hugeRows = 2 << 20 / rowBytes
)

// Numbers returns n zeros. Many of them lie on huge pages where the system has those: small
// pages overflow the TLB, and fall unevenly on the sets of the second-level cache.
func Numbers(n int) []float64 {
	rows := kernels.Padded(n) / kernels.Lanes
	if rows <= hugeRows/8 {
		return kernels.Flat(make([]kernels.Row, rows))[:n]
	}
	rows = (rows + hugeRows - 1) / hugeRows * hugeRows
	all := make([]kernels.Row, rows+hugeRows)
	all = all[hugeRows-int(uintptr(unsafe.Pointer(&all[0])))/rowBytes%hugeRows:][:rows]
	adviseHuge(unsafe.Slice((*byte)(unsafe.Pointer(&all[0])), rows*rowBytes))
	return kernels.Flat(all)[:n]
}
