package manywell

import (
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
)

// interleaving is the permutation from the proposals' order of the rows to the target's. Proposals keep all the wells
// in the first half of their state, so that one call of a kernel treats them. The target has each well beside its
// Gaussian coordinate.
type interleaving struct{}

// tapedInterleaving is the permutation as an operation that a tape can record.
var tapedInterleaving = autodiff.Rotation{Map: interleaving{}}

// interleavingMove returns the permutation as the last move of a path.
func interleavingMove() paths.Move { return moves.Transport{Bijection: interleaving{}} }

// Map implements [moves.Bijection]. A permutation adds nothing to the work.
func (interleaving) Map(t *phase.Tile, inverse bool, _ float64) {
	tapedInterleaving.Apply(&t.Tape, t.X, inverse)
}

// Rotate permutes the rows of x, for [autodiff.Rotation].
func (interleaving) Rotate(t *autodiff.Tape, x []kernels.Row, inverse bool) {
	defer t.Arena.Release(t.Arena.Mark())
	old := t.Save(x)
	wells := len(x) / 2
	for i := range wells {
		if inverse {
			x[i] = old[2*i]
			x[wells+i] = old[2*i+1]
		} else {
			x[2*i] = old[i]
			x[2*i+1] = old[wells+i]
		}
	}
}
