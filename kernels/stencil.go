package kernels

import "math"

// Stencil is a list of rows of a field.
type Stencil struct {
	offsets []uint32 // in bytes
	last    int      // the largest row in it, or in the stencil that it is a slice of
}

// NewStencil makes the list of row(i) for i below n.
func NewStencil(n int, row func(i int) int) Stencil {
	st := Stencil{offsets: make([]uint32, n)}
	for i := range n {
		r := row(i)
		if r < 0 || r > math.MaxUint32/rowBytes {
			panic("kernels: stencil row out of range")
		}
		st.offsets[i], st.last = uint32(r*rowBytes), max(st.last, r)
	}
	return st
}

// Len returns the length of the list.
func (st Stencil) Len() int { return len(st.offsets) }

// Slice returns the entries first to end-1.
func (st Stencil) Slice(first, end int) Stencil { return Stencil{st.offsets[first:end], st.last} }

func (st Stencil) row(i int) int { return int(st.offsets[i] / rowBytes) }
