package manywell

import (
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
)

// Proposals keep the wells in the first half of their state. The target has each beside its Gaussian coordinate.
var interleaver = autodiff.Rotation{Map: shuffle{}}

// interleaving is the move from the one order to the other.
func interleaving() paths.Move { return moves.Transport{Bijection: shuffle{}} }

type shuffle struct{}

func (shuffle) Map(t *phase.Tile, inverse bool, _ float64) { interleaver.Apply(&t.Tape, t.X, inverse) }

func (shuffle) Rotate(t *autodiff.Tape, x []kernels.Row, inverse bool) {
	defer t.Arena.Release(t.Arena.Mark())
	from := t.Save(x)
	for i := range x {
		if apart := i/2 + i%2*len(x)/2; inverse {
			x[apart] = from[i]
		} else {
			x[i] = from[apart]
		}
	}
}
