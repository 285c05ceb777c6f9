package phase

import (
	"time"

	"github.com/nhmc-batch/nhmc/sched"
)

// Stopwatch measures the core time of the work on a tile: that of its own worker, and of those that help.
type Stopwatch struct {
	tile   *Tile
	start  time.Time
	helped time.Duration
}

// Stopwatch starts one for a worker's tile.
func (ts *Tiles) Stopwatch(w *sched.Worker) Stopwatch {
	t := ts.of(w)
	return Stopwatch{t, time.Now(), t.Helped}
}

// Elapsed returns the core time since the start.
func (s Stopwatch) Elapsed() time.Duration { return time.Since(s.start) + s.tile.Helped - s.helped }
