package fused

import (
	"os"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
)

// guarded returns n numbers that lie against a page which faults when it is touched: before them, or after them.
func guarded(t *testing.T, n int, atStart bool) []float64 {
	t.Helper()
	page := os.Getpagesize()
	inner := (floatBytes*n/page + 1) * page
	memory, err := unix.Mmap(-1, 0, inner+2*page, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err == nil {
		err = unix.Mprotect(memory[page:page+inner], unix.PROT_READ|unix.PROT_WRITE)
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := unix.Munmap(memory); err != nil {
			t.Error(err)
		}
	})
	first := page + inner - floatBytes*n
	if atStart {
		first = page
	}
	return unsafe.Slice((*float64)(unsafe.Pointer(&memory[first])), n)
}
