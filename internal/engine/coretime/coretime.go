// Package coretime measures the core time of a step of training, which forks tasks onto all workers.
package coretime

import (
	"sync/atomic"
	"time"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/sched"
)

// Clock adds up the time of one goroutine, and that of the tasks that it forks in the place of its waiting for them.
type Clock struct {
	start time.Time
	extra time.Duration
}

// Start starts the clock from zero.
func (c *Clock) Start() { c.start, c.extra = time.Now(), 0 }

// Elapsed returns the core time since the start.
func (c *Clock) Elapsed() time.Duration { return time.Since(c.start) + c.extra }

// Each runs n tasks.
func (c *Clock) Each(w *sched.Worker, n int, task func(w *sched.Worker, i int)) error {
	var busy atomic.Int64
	start := time.Now()
	err := w.For(n, func(w *sched.Worker, i int) error {
		start := time.Now()
		task(w, i)
		busy.Add(int64(time.Since(start)))
		return nil
	})
	c.Include(time.Duration(busy.Load()), start)
	return err
}

// EachTile is Each for tasks that work on a tile of so many rows. It keeps to the limit on the tiles in hand, and
// counts the time of the workers that help.
func (c *Clock) EachTile(w *sched.Worker, tiles *phase.Tiles, rows, n int, task func(w *sched.Worker, i int)) error {
	var busy atomic.Int64
	start := time.Now()
	err := tiles.Each(w, rows, n, func(w *sched.Worker, i int) error {
		stopwatch := tiles.Stopwatch(w)
		task(w, i)
		busy.Add(int64(stopwatch.Elapsed()))
		return nil
	})
	c.Include(time.Duration(busy.Load()), start)
	return err
}

// Include counts core time that was measured elsewhere, in the place of the time since a moment.
func (c *Clock) Include(busy time.Duration, since time.Time) { c.extra += busy - time.Since(since) }
