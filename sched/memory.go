package sched

import (
	"unsafe"

	"github.com/nhmc-batch/nhmc/kernels"
)

const (
	rowBytes = int(unsafe.Sizeof(kernels.Row{}))

	// hugePageRows is 2 MiB, the usual size of a transparent huge page.
	hugePageRows = 2 << 20 / rowBytes

	// maxSmallRows is the largest allocation that stays on ordinary pages. The threshold is only a convention.
	maxSmallRows = hugePageRows / 8
)

// Numbers returns n zeros. A large slice lies on huge pages where the system has those: small pages overflow the TLB,
// and fall unevenly on the sets of the L2 cache.
func Numbers(n int) []float64 {
	rows := kernels.Padded(n) / kernels.Lanes
	if rows <= maxSmallRows {
		return kernels.Flat(make([]kernels.Row, rows))[:n]
	}

	// Round up to whole huge pages, and allocate one more in order to start on the boundary of one.
	rows = (rows + hugePageRows - 1) / hugePageRows * hugePageRows
	all := make([]kernels.Row, rows+hugePageRows)
	pastBoundary := int(uintptr(unsafe.Pointer(&all[0]))) / rowBytes % hugePageRows
	aligned := all[hugePageRows-pastBoundary:][:rows]
	adviseHuge(unsafe.Slice((*byte)(unsafe.Pointer(&aligned[0])), rows*rowBytes))
	return kernels.Flat(aligned)[:n]
}
