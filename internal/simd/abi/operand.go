package abi

import "unsafe"

// In hands the first n elements of x to assembly that reads them. The assembly checks no bounds, so In panics unless
// 1 <= n <= len(x). A wrapper that passes pointers into the middle of x calls In on the whole for that check alone.
func In[E any](x []E, n int) unsafe.Pointer {
	_ = x[n-1]
	p := unsafe.Pointer(unsafe.SliceData(x))
	raceRead(p, n*int(unsafe.Sizeof(x[0])))
	return p
}

// InAll hands the whole of x to assembly that reads it.
func InAll[E any](x []E) unsafe.Pointer { return In(x, len(x)) }

// Out is [In] for assembly that writes the elements.
func Out[E any](x []E, n int) unsafe.Pointer {
	_ = x[n-1]
	p := unsafe.Pointer(unsafe.SliceData(x))
	raceWrite(p, n*int(unsafe.Sizeof(x[0])))
	return p
}

// InListed is [In] for assembly that reads only the listed elements, of which none lies beyond last. Other workers may
// then write to the rest.
func InListed[E any](x []E, list []uint32, last int) unsafe.Pointer {
	_ = x[last]
	if racing {
		for _, i := range list {
			In(x[i:], 1)
		}
	}
	return unsafe.Pointer(unsafe.SliceData(x))
}

// OutListed is [InListed] for assembly that writes the elements.
func OutListed[E any](x []E, list []uint32, last int) unsafe.Pointer {
	_ = x[last]
	if racing {
		for _, i := range list {
			Out(x[i:], 1)
		}
	}
	return unsafe.Pointer(unsafe.SliceData(x))
}
