package run

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/nhmc-batch/nhmc/internal/run/checkpoint"
)

// pacer counts steps, and tells tasks when to return so that a checkpoint can be written. Running the tasks again
// resumes them, just as after a restart.
type pacer struct {
	due, advanced, yielded atomic.Bool
	counters               []counters // by worker
}

type counters struct {
	training, sampling atomic.Int64
	_                  [112]byte // each worker has its own cache lines
}

// epoch starts the time until the next checkpoint.
func (p *pacer) epoch(length time.Duration) *time.Timer {
	p.due.Store(false)
	p.advanced.Store(false)
	p.yielded.Store(false)
	return time.AfterFunc(length, func() { p.due.Store(true) })
}

func (p *pacer) advance(counter *atomic.Int64) {
	counter.Add(1)
	if !p.advanced.Load() {
		p.advanced.Store(true)
	}
}

// yield reports whether a task with work left must return. An epoch always makes a step, however short it is.
func (p *pacer) yield() bool {
	if !p.due.Load() || !p.advanced.Load() {
		return false
	}
	p.yielded.Store(true)
	return true
}

// since adds the steps that this process has made to the progress that it started from.
func (p *pacer) since(start checkpoint.Progress) checkpoint.Progress {
	for i := range p.counters {
		start.Training.Done += int(p.counters[i].training.Load())
		start.Sampling.Done += int(p.counters[i].sampling.Load())
	}
	return start
}

// watch reports progress from a goroutine of its own, until the function that it returns is called.
func (r *runner) watch() (stop func()) {
	if r.Progress == nil {
		return func() {}
	}
	const period = 100 * time.Millisecond // smooth to the eye
	start, done := r.ledger.Progress(r.Shard), make(chan struct{})
	var watching sync.WaitGroup
	watching.Go(func() {
		r.Progress(start)
		for {
			select {
			case <-done:
				r.Progress(r.pacer.since(start))
				return
			case <-time.After(period):
				r.Progress(r.pacer.since(start))
			}
		}
	})
	return func() {
		close(done)
		watching.Wait()
	}
}
