package sched

import (
	"slices"
	"sync"

	"github.com/nhmc-batch/nhmc/internal/heap"
	"github.com/nhmc-batch/nhmc/kernels"
)

// minLentRows is 6 MiB. A buffer of that size fits in no core's own cache, so a worker gains little by keeping it.
const minLentRows = 3 * hugePageRows

// maxOversize is the factor by which a lent block may exceed what was asked for. Without a limit, a small buffer would
// take the block that a large one needs next.
const maxOversize = 2

// depot lends the large buffers of all arenas of a pool. So their memory follows how many are in use at once, and not
// how many workers have ever used one.
type depot struct {
	mu   sync.Mutex
	idle [][]kernels.Row // from the smallest to the largest
}

func byLength(block []kernels.Row, rows int) int { return len(block) - rows }

// lend returns a block of at least so many rows.
func (d *depot) lend(rows int) []kernels.Row {
	block := d.takeNearest(rows)
	if len(block) >= rows {
		return block
	}
	heap.Trim(len(block))

	// One more huge page lets the block serve a buffer with a few more rows too, as a chain's state has.
	pages := rows/hugePageRows + 1
	return kernels.Rows(Numbers(pages * hugePageRows * kernels.Lanes))
}

// takeNearest removes the smallest idle block that fits. Failing that, it removes one that is a little too small, whose
// place a new block can take. It returns nil if there is neither.
func (d *depot) takeNearest(rows int) []kernels.Row {
	d.mu.Lock()
	defer d.mu.Unlock()
	i, _ := slices.BinarySearchFunc(d.idle, rows, byLength)
	if i == len(d.idle) || len(d.idle[i]) > maxOversize*rows {
		i--
	}
	if i < 0 || maxOversize*len(d.idle[i]) < rows {
		return nil
	}
	block := d.idle[i]
	d.idle = slices.Delete(d.idle, i, i+1)
	return block
}

func (d *depot) takeBack(block []kernels.Row) {
	d.mu.Lock()
	defer d.mu.Unlock()
	i, _ := slices.BinarySearchFunc(d.idle, len(block), byLength)
	d.idle = slices.Insert(d.idle, i, block)
}
