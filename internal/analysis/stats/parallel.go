package stats

import "github.com/nhmc-batch/nhmc/sched"

// Each runs n tasks on a worker and its pool, or one after another if the worker is nil. If the pool's run is
// cancelled, all the tasks are run again on the calling goroutine, so a task must give the same result a second time.
func Each(w *sched.Worker, n int, task func(w *sched.Worker, i int)) {
	if w != nil {
		err := w.For(n, func(w *sched.Worker, i int) error {
			task(w, i)
			return nil
		})
		if err == nil {
			return
		}
	}
	for i := range n {
		task(nil, i)
	}
}

// These limits set the order of some sums, so a change to them changes the last bits of results.
const (
	valuesPerTask = 8192 // by convention: enough that scheduling a task costs little beside running it
	maxTasks      = 256  // so that sampleSort can keep the index of a bucket in a byte
)

// taskCount returns how many tasks to split so many values into. It must not depend on the number of workers, or
// results would.
func taskCount(values int) int { return min(maxTasks, 1+values/valuesPerTask) }

// taskRange returns the items of one task, when some items are split evenly among the tasks.
func taskRange(task, tasks, items int) (first, end int) {
	return task * items / tasks, (task + 1) * items / tasks
}
