package sched

import "github.com/nhmc-batch/nhmc/kernels"

// Arena is a stack of rows that keeps its memory. Its worker is the first to touch that memory, which places it on
// the worker's NUMA node. The zero value is ready for use.
type Arena struct {
	blocks [][]kernels.Row
	top    Mark
}

// Mark is a height of an arena.
type Mark struct {
	block, used int
}

// blockRows returns the least size of a new block. Each starts on a page, so that a row fills one cache line.
func (a *Arena) blockRows() int {
	if a.top.block == 0 {
		return hugeRows / 8
	}
	return hugeRows
}

// Rows returns n rows that hold anything.
func (a *Arena) Rows(n int) []kernels.Row {
	// Buffers that lie a multiple of 4 KiB apart compete for the same cache sets, so those get a gap.
	size := n
	if n%64 == 0 {
		size++
	}
	for ; ; a.top = (Mark{block: a.top.block + 1}) {
		if a.top.block == len(a.blocks) {
			a.blocks = append(a.blocks, nil)
		}
		block := &a.blocks[a.top.block]
		if a.top.used == 0 && len(*block) < size {
			*block = kernels.Rows(Numbers(kernels.Lanes * max(size, a.blockRows())))
		}
		if first := a.top.used; first+size <= len(*block) {
			a.top.used += size
			return (*block)[first : first+n : first+n]
		}
	}
}

// Zeros returns n rows of zeros.
func (a *Arena) Zeros(n int) []kernels.Row {
	rows := a.Rows(n)
	clear(rows)
	return rows
}

// Row returns one row of zeros.
func (a *Arena) Row() *kernels.Row { return &a.Zeros(1)[0] }

// Mark returns the arena's height.
func (a *Arena) Mark() Mark { return a.top }

// Release takes back all rows handed out since m.
func (a *Arena) Release(m Mark) { a.top = m }
