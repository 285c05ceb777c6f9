package abi

import "unsafe"

// In hands the first n elements of x to assembly that reads them.
func In[E any](x []E, n int) unsafe.Pointer {
	_ = x[n-1]
	p := unsafe.Pointer(unsafe.SliceData(x))
	raceRead(p, n*int(unsafe.Sizeof(x[0])))
	return p
}

// Out hands the first n elements of x to assembly that writes them.
func Out[E any](x []E, n int) unsafe.Pointer {
	_ = x[n-1]
	p := unsafe.Pointer(unsafe.SliceData(x))
	raceWrite(p, n*int(unsafe.Sizeof(x[0])))
	return p
}
