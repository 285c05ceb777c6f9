package sched

import (
	"sync"
	"sync/atomic"
)

// span is the tasks first to end-1 of a group.
type span struct {
	group      *group
	first, end int
}

// deque holds a worker's spans, the oldest and largest first. The owner takes the newest, and thieves the oldest.
// Both look at a span before they take it, which a lock makes simple; it is contended only during a steal.
type deque struct {
	size  atomic.Int32 // lets thieves pass an empty deque without writing to it
	mu    sync.Mutex
	spans []span
	head  int // the spans before it have been stolen
}

func (d *deque) push(s span) {
	d.mu.Lock()
	d.spans = append(d.spans, s)
	d.size.Add(1)
	d.mu.Unlock()
}

func (d *deque) pop(awaited *group) (span, bool)   { return d.take(awaited, false) }
func (d *deque) steal(awaited *group) (span, bool) { return d.take(awaited, true) }

// take removes the oldest or the newest span, if that is within the awaited group.
func (d *deque) take(awaited *group, oldest bool) (span, bool) {
	if d.size.Load() == 0 {
		return span{}, false
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	i := len(d.spans) - 1
	if oldest {
		i = d.head
	}
	if d.head == len(d.spans) || !d.spans[i].group.within(awaited) {
		return span{}, false
	}
	s := d.spans[i]
	d.spans[i] = span{}
	if oldest {
		d.head++
	} else {
		d.spans = d.spans[:i]
	}
	if d.size.Add(-1) == 0 {
		d.spans = d.spans[:0]
		d.head = 0
	}
	return s, true
}
