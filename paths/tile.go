package paths

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/autodiff"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/sched"
)

// Tile is eight paths as they run on one worker.
type Tile struct {
	autodiff.Tape

	X      autodiff.Var // the configuration, followed by whatever the path's moves keep up to date beside it
	Work   autodiff.Var // one row
	Choice autodiff.Var // one row: the log-probability of the discrete choices that training may change
	Random kernels.Stream
	Forces int // evaluations per path, of the target's force or of a learned field

	worker *sched.Worker
}

// Stopped reports whether the run was cancelled. Paths then end early, and their results mean nothing.
func (t *Tile) Stopped() bool { return t.worker.Err() != nil }

// Normal returns n rows of standard normal numbers.
func (t *Tile) Normal(n int) autodiff.Var {
	z := t.New(n)
	t.Kernels.Normal(z.Value, &t.Random)
	return z
}

// Uniform returns n rows of uniform numbers.
func (t *Tile) Uniform(n int) []kernels.Row {
	u := t.Arena.Rows(n)
	t.Kernels.Uniform(u, &t.Random)
	return u
}

// metropolis turns log ratios into acceptance probabilities, and sets accepted to 1 or 0. NaN is rejected.
func (t *Tile) metropolis(accepted, ratio *kernels.Row) {
	u := &t.Uniform(1)[0]
	t.Kernels.Exp(ratio.One(), ratio.One())
	for l, r := range ratio {
		if math.IsNaN(r) {
			r = 0
		}
		ratio[l], accepted[l] = min(r, 1), 0
		if u[l] < r {
			accepted[l] = 1
		}
	}
}

// Tiles keeps one tile for each worker of a pool.
type Tiles struct {
	kernels kernels.Set
	tiles   []*Tile
}

// NewTiles returns the tiles for a number of workers.
func NewTiles(k kernels.Set, workers int) *Tiles { return &Tiles{k, make([]*Tile, workers)} }

// On returns the worker's tile, set to draw from a stream. The task that calls it must not fork while it uses it.
func (ts *Tiles) On(w *sched.Worker, random kernels.Stream) *Tile {
	t := ts.tiles[w.Index()]
	if t == nil {
		t = &Tile{Tape: autodiff.Tape{Kernels: ts.kernels, Arena: w.Arena()}, worker: w}
		ts.tiles[w.Index()] = t
	}
	t.Record(nil)
	t.Random, t.Forces = random, 0
	return t
}
