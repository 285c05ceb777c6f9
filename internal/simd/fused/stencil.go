package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// Stencil is a list of rows of a field.
type Stencil struct {
	offsets []uint32 // in bytes
	last    int      // the largest row in it, or in the stencil that it is a slice of
}

// NewStencil makes the list of row(i) for i below n.
func NewStencil(n int, row func(i int) int) Stencil {
	st := Stencil{offsets: make([]uint32, 0, n)}
	for i := range n {
		st.add(row(i))
	}
	return st
}

func (st *Stencil) add(row int) {
	if row < 0 || row > math.MaxUint32/rowBytes {
		panic("fused: stencil row out of range")
	}
	st.offsets, st.last = append(st.offsets, uint32(row*rowBytes)), max(st.last, row)
}

// Len returns the length of the list.
func (st Stencil) Len() int { return len(st.offsets) }

// Slice returns the entries first to end-1.
func (st Stencil) Slice(first, end int) Stencil { return Stencil{st.offsets[first:end], st.last} }

func (st Stencil) row(i int) int { return int(st.offsets[i] / rowBytes) }

// Routes lists rows that are written and rows that are read.
type Routes struct {
	To, From Stencil
}

// Add adds one row to each list.
func (r *Routes) Add(to, from int) {
	r.To.add(to)
	r.From.add(from)
}

// AddRows adds, route after route, a run of that many rows of x to one of y.
func (s Set) AddRows(y, x []kernels.Row, r *Routes, run int) {
	n := r.To.Len()
	if !s.plain(n * run) {
		var c abi.Args
		c.N[0], c.N[1] = n, run
		c.P[0], c.P[1], c.P[2], c.P[3] = abi.Out(y, r.To.last+run), abi.In(x, r.From.last+run), abi.In(r.To.offsets, n), abi.In(r.From.offsets, n)
		asm.Call(s.native.AddRows, &c)
		return
	}
	for i := range n {
		ys := kernels.Flat(y[r.To.row(i):][:run])
		for j, v := range kernels.Flat(x[r.From.row(i):][:run]) {
			ys[j] += v
		}
	}
}
