package sched

import "testing"

func TestLargeBuffersGoFromWorkerToWorker(t *testing.T) {
	p := New(2)
	first, second := p.workers[0].Arena(), p.workers[1].Arena()
	mark := first.Mark()
	released := first.Rows(minLentRows)
	first.Release(mark)
	reused := second.Rows(minLentRows + 100)
	if &reused[0] != &released[0] {
		t.Error("a released buffer has stayed with its worker")
	}
	if other := first.Rows(minLentRows); &other[0] == &reused[0] {
		t.Error("two workers have one buffer")
	}
}

func TestALargerBlockTakesThePlaceOfASmallerOne(t *testing.T) {
	var d depot
	for _, rows := range []int{minLentRows, 2 * minLentRows, 2*minLentRows - 1} {
		d.takeBack(d.lend(rows))
	}
	if len(d.idle) != 1 {
		t.Errorf("buffers that were used in turn have left %d blocks", len(d.idle))
	}
	if small := d.lend(minLentRows); len(d.idle) != 1 {
		t.Errorf("a small buffer has taken a block of %d rows", len(small))
	}
}
