package phase

import (
	"sync/atomic"

	"github.com/nhmc-batch/nhmc/sched"
)

// Limit lets the tasks of [Tiles.Each] have only so many tiles of a large target in hand at once, however they nest.
// The other workers then help through [Tile.Share], which takes next to no memory.
func (ts *Tiles) Limit(tiles, rows int) {
	if tiles >= len(ts.tiles) {
		return // a worker has only one
	}
	ts.limitedRows = rows
	ts.spare.Store(int64(tiles - 1)) // the root task has one
}

// minReduction is how many times as small as the target a miniature must be to escape the limit. A whole batch of a
// pilot is then about as large as one tile of the target.
const minReduction = 8

// Each is [sched.Worker.For] for tasks that each work on a tile of so many rows, or call Each in turn. Under a limit
// they start in their order. The caller must not hold a large tile of its own meanwhile.
func (ts *Tiles) Each(w *sched.Worker, rows, n int, task func(w *sched.Worker, i int) error) error {
	if ts.limitedRows == 0 || rows <= LargeRows || rows*minReduction <= ts.limitedRows {
		return w.For(n, task)
	}
	q := &queue{spare: &ts.spare, tasks: int64(n), task: task}
	return q.work(w)
}

// queue is the tasks of one call of [Tiles.Each].
type queue struct {
	spare       *atomic.Int64 // how many more tiles may be taken in hand
	tasks       int64
	task        func(w *sched.Worker, i int) error
	nextToStart atomic.Int64
}

// work runs tasks one after another, on the leave for one tile that the caller has. No worker ever waits for leave,
// because it could not help others meanwhile. Instead, this forks whenever there is leave to spare.
func (q *queue) work(w *sched.Worker) error {
	for w.Err() == nil {
		if more := q.takeSpare(q.tasks - q.nextToStart.Load() - 1); more > 0 {
			return q.fork(w, 1+more)
		}
		i := q.nextToStart.Add(1) - 1
		if i >= q.tasks {
			break
		}
		// Through For, so that the task's scratch is released, and its failure stops the run.
		_ = w.For(1, func(w *sched.Worker, _ int) error { return q.task(w, int(i)) })
	}
	return w.Err()
}

// takeSpare takes leave for as many of the wanted tiles as it can.
func (q *queue) takeSpare(wanted int64) int64 {
	for {
		spare := q.spare.Load()
		taken := min(wanted, spare)
		if taken <= 0 || q.spare.CompareAndSwap(spare, spare-taken) {
			return taken
		}
	}
}

// fork works on the queue in several branches. Each gives up its leave as it ends, but for the last, whose leave
// returns to the caller.
func (q *queue) fork(w *sched.Worker, branches int64) error {
	var running atomic.Int64
	running.Store(branches)
	err := w.For(int(branches), func(w *sched.Worker, _ int) error {
		err := q.work(w)
		if running.Add(-1) > 0 {
			q.spare.Add(1)
		}
		return err
	})
	q.spare.Add(max(0, running.Load()-1)) // of branches that a stop has cancelled
	return err
}
