package sched

import (
	"slices"
	"sync"
	"sync/atomic"
)

// parking lists the workers that sleep, and what each of them waits for.
type parking struct {
	// surplus is how many more workers there are than cores. So many are left asleep, as they would only take turns
	// with the others.
	surplus int32

	count    atomic.Int32 // len(sleepers), for reading without the lock
	mu       sync.Mutex
	sleepers []sleeper
}

type sleeper struct {
	worker  *Worker
	awaited *group // the worker runs only tasks within it; nil for any
}

func (p *parking) add(w *Worker, awaited *group) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.sleepers = append(p.sleepers, sleeper{w, awaited})
	p.count.Add(1)
}

func (p *parking) remove(w *Worker) {
	p.take(func(s sleeper) bool { return s.worker == w })
}

// wakeOne wakes a worker that may run the tasks of g, if there is a core for it.
func (p *parking) wakeOne(g *group) {
	if p.count.Load() <= p.surplus {
		return
	}
	if w := p.take(func(s sleeper) bool { return g.within(s.awaited) }); w != nil {
		w.signal()
	}
}

// enoughCores reports whether every worker that is awake has a core.
func (p *parking) enoughCores() bool { return p.count.Load() >= p.surplus }

// take removes the latest sleeper that matches, whose cache is the warmest. It returns nil if none does.
func (p *parking) take(matches func(sleeper) bool) *Worker {
	p.mu.Lock()
	defer p.mu.Unlock()
	for i, s := range slices.Backward(p.sleepers) {
		if matches(s) {
			p.sleepers = slices.Delete(p.sleepers, i, i+1)
			p.count.Add(-1)
			return s.worker
		}
	}
	return nil
}
