package sched

import "github.com/nhmc-batch/nhmc/kernels"

// Arena is a stack allocator of rows. It keeps its memory when rows are released, so that work which repeats soon stops
// allocating. Its worker is the first to touch that memory, which places it on the worker's NUMA node. The zero value
// is ready for use.
//
// The arena of a pool's worker only borrows buffers of several megabytes. Once released, they may go to another worker.
type Arena struct {
	blocks [][]kernels.Row
	top    Mark

	depot    *depot // nil for an arena that keeps all its memory
	borrowed [][]kernels.Row
}

// Mark is a height of an arena's stack.
type Mark struct {
	block    int // the block that is being filled
	used     int // the rows of it that are taken
	borrowed int // the blocks from the depot
}

// aliasingRows is 4 KiB. Addresses that lie a multiple of that apart compete for the same sets of the L1 cache.
const aliasingRows = 4 << 10 / rowBytes

// minBlockRows returns the minimum size of a new block. The first is small, so that a small job takes no huge page.
// Each starts on a page, so that a row fills one cache line.
func (a *Arena) minBlockRows() int {
	if a.top.block == 0 {
		return maxSmallRows
	}
	return hugePageRows
}

// Rows returns n rows whose contents are undefined.
func (a *Arena) Rows(n int) []kernels.Row {
	if n >= minLentRows && a.depot != nil {
		return a.borrow(n)
	}
	size := n
	if n%aliasingRows == 0 {
		size++ // a gap, so that the next buffer falls on other cache sets
	}
	for {
		if a.top.block == len(a.blocks) {
			a.blocks = append(a.blocks, nil)
		}
		block := &a.blocks[a.top.block]
		if a.top.used == 0 && len(*block) < size { // nothing lives in this block, so a larger one can replace it
			*block = kernels.Rows(Numbers(kernels.Lanes * max(size, a.minBlockRows())))
		}
		if first := a.top.used; first+size <= len(*block) {
			a.top.used += size
			return (*block)[first : first+n : first+n]
		}
		a.top = Mark{block: a.top.block + 1, borrowed: a.top.borrowed}
	}
}

func (a *Arena) borrow(n int) []kernels.Row {
	block := a.depot.lend(n)
	a.borrowed = append(a.borrowed, block)
	a.top.borrowed = len(a.borrowed)
	return block[:n:n]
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
func (a *Arena) Release(m Mark) {
	if len(a.borrowed) > m.borrowed {
		a.handBack(m.borrowed)
	}
	a.top = m
}

// handBack returns the borrowed blocks from first on to the depot.
func (a *Arena) handBack(first int) {
	for _, block := range a.borrowed[first:] {
		a.depot.takeBack(block)
	}
	clear(a.borrowed[first:])
	a.borrowed = a.borrowed[:first]
}
