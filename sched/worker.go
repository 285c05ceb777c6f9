package sched

import (
	"sync/atomic"
	"time"
)

// Worker is the thread that a task runs on. A task may use it until the task returns.
type Worker struct {
	tasks   deque
	pool    *Pool
	index   int
	victims []*deque
	current *group // of the task that is running
	arena   Arena
	wake    chan struct{}
	_       [64]byte // keeps the next worker's deque off this one's cache lines
}

// group is one call of For.
type group struct {
	task    func(*Worker, int) error
	parent  *group
	owner   *Worker
	pending atomic.Int64
}

// within reports whether g is outer, or was forked from it at any depth. Every group is within nil.
func (g *group) within(outer *group) bool {
	for g != outer && g != nil {
		g = g.parent
	}
	return g == outer
}

// Index numbers the worker from 0.
func (w *Worker) Index() int { return w.index }

// Arena returns the worker's scratch memory. What a task takes from it is released when the task returns.
func (w *Worker) Arena() *Arena { return &w.arena }

// Err returns why the run was cancelled, or nil. Long tasks poll it.
func (w *Worker) Err() error { return w.pool.err() }

// For runs task for each i below n, and waits. It returns nil only if all of them ran and succeeded.
func (w *Worker) For(n int, task func(w *Worker, i int) error) error {
	if n > 0 {
		g := &group{task: task, parent: w.current, owner: w}
		g.pending.Store(int64(n))
		w.run(span{g, 0, n})
		w.work(g)
	}
	return w.Err()
}

// run offers the upper halves of a span to thieves, and runs its first task.
func (w *Worker) run(s span) {
	if w.Err() == nil {
		for s.end-s.first > 1 {
			middle := (s.first + s.end + 1) / 2
			w.tasks.push(span{s.group, middle, s.end})
			w.pool.idle.wakeOne(s.group)
			s.end = middle
		}
		outer := w.current
		w.current = s.group
		w.call(s.group.task, s.first)
		w.current = outer
	}
	if s.group.pending.Add(int64(s.first-s.end)) == 0 && s.group.owner != w {
		s.group.owner.signal()
	}
}

// work runs tasks until the awaited group has ended, or, for nil, the whole run. A waiting worker takes only tasks
// from within that group: a task from outside could be long, and would hold up what waits for the group.
func (w *Worker) work(awaited *group) {
	for !w.over(awaited) {
		if s, ok := w.find(awaited); ok {
			w.run(s)
		} else if s, ok := w.rest(awaited); ok {
			w.run(s)
		}
	}
}

func (w *Worker) over(awaited *group) bool {
	if awaited == nil {
		return w.pool.finished.Load()
	}
	return awaited.pending.Load() == 0
}

func (w *Worker) find(awaited *group) (span, bool) {
	if s, ok := w.tasks.pop(awaited); ok {
		return s, true
	}
	for _, victim := range w.victims {
		if s, ok := victim.steal(awaited); ok {
			return s, true
		}
	}
	return span{}, false
}

// spinTime outlasts the serial part of a training step, and is of the order of the cost of waking a thread.
const spinTime = 200 * time.Microsecond

// rest looks for work for a moment, and then parks until there may be some.
func (w *Worker) rest(awaited *group) (span, bool) {
	for start := time.Now(); w.pool.idle.roomy() && !w.over(awaited) && time.Since(start) < spinTime; {
		if s, ok := w.find(awaited); ok {
			return s, true
		}
	}
	w.pool.idle.add(w, awaited)
	defer w.pool.idle.remove(w)

	// A task that was pushed before the worker was listed as idle has woken nobody.
	s, ok := w.find(awaited)
	if !ok && !w.over(awaited) {
		if awaited != nil && w.pool.idle.spare > 0 {
			w.pool.idle.wakeOne(nil) // for tasks outside the group, which were offered while no core was free
		}
		<-w.wake
	}
	return s, ok
}

func (w *Worker) signal() {
	select {
	case w.wake <- struct{}{}:
	default:
	}
}
