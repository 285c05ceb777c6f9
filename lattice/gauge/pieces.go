package gauge

import (
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// latticeSum is a sum over a configuration that falls into pieces, each of which fits in cache.
type latticeSum interface {
	// pieces returns their number, and about how many rows each reads.
	pieces() (count, rows int)
	// addPiece adds one of them to sums.
	addPiece(t *phase.Tile, sums, x []kernels.Row, piece int)
}

// addLatticeSum adds all pieces to sums. Workers share those of a large lattice. If the run is stopped, it leaves some
// out.
func addLatticeSum(t *phase.Tile, sums, x []kernels.Row, sum latticeSum) {
	count, rows := sum.pieces()
	if count*rows <= phase.LargeRows { // this way allocates nothing
		addPieces(t, sums, x, sum, 0, count)
		return
	}
	t.ShareRows(count*rows, rows, sums, func(t *phase.Tile, first, end int, sums []kernels.Row) {
		addPieces(t, sums, x, sum, first/rows, end/rows)
	})
}

func addPieces(t *phase.Tile, sums, x []kernels.Row, sum latticeSum, first, end int) {
	mark := t.Arena.Mark()
	for piece := first; piece < end && !t.Stopped(); piece++ {
		sum.addPiece(t, sums, x, piece)
		t.Arena.Release(mark)
	}
}
