package run

import (
	"sync/atomic"
	"time"
)

// pacer tells tasks when to return so that a checkpoint can be written. Running the tasks again resumes them, just as
// after a restart.
type pacer struct {
	due, advanced, yielded atomic.Bool
}

// epoch starts the time until the next checkpoint.
func (p *pacer) epoch(length time.Duration) *time.Timer {
	p.due.Store(false)
	p.advanced.Store(false)
	p.yielded.Store(false)
	return time.AfterFunc(length, func() { p.due.Store(true) })
}

// advance notes that a step was made.
func (p *pacer) advance() {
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
