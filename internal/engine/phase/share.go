package phase

import (
	"sync/atomic"
	"time"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/sched"
)

// Part is one of the independent parts of some work on a large configuration. It takes its scratch and its random
// numbers from the tile that it is given, and adds to sums whatever the work adds up.
type Part func(t *Tile, part int, sums []kernels.Row)

// Share runs n parts on as many workers as are idle, and waits for them. Each has a random stream and sums of its own,
// and those are added in the order of the parts. So the result does not depend on who ran what.
//
// A single part runs on t itself. If the run is stopped, some parts may be left out.
func (t *Tile) Share(n int, sums []kernels.Row, part Part) {
	defer t.Arena.Release(t.Arena.Mark())
	if n == 1 {
		part(t, 0, sums)
		return
	}
	random := t.Random
	const purpose = 1 << 62 // beyond the numbers of all other sub-keys
	random.Key = kernels.SubKey(random.Key, purpose|uint64(random.Draw))
	t.Uniform(1) // so that the next call has other streams

	ownSums := t.Arena.Zeros(n * len(sums))
	var busy atomic.Int64
	start := time.Now()
	_ = t.worker.For(n, func(w *sched.Worker, i int) error { // the caller learns of a stop from Stopped
		start := time.Now()
		own := &Tile{Tape: autodiff.Tape{Kernels: t.Kernels, Arena: w.Arena()}, Seed: t.Seed, worker: w}
		own.Random = kernels.Stream{Key: kernels.SubKey(random.Key, uint64(i)), Path: random.Path, Step: random.Step}
		part(own, i, ownSums[i*len(sums):][:len(sums)])
		busy.Add(int64(time.Since(start) + own.Helped))
		return nil
	})
	t.Helped += time.Duration(busy.Load()) - time.Since(start)
	for i := range n {
		t.Kernels.Axpy(sums, 1, ownSums[i*len(sums):])
	}
}

const (
	// LargeRows is the size beyond which the work on a configuration is shared.
	LargeRows = autodiff.LargeRows
	// PartRows is the size of a part of that work.
	PartRows = autodiff.PartRows
)

// ShareRows runs some work on consecutive stretches of n rows, which are shared if there are many. Each stretch is a
// multiple of unit.
func (t *Tile) ShareRows(n, unit int, sums []kernels.Row, work func(t *Tile, first, end int, sums []kernels.Row)) {
	stretch := LargeRows
	if n > LargeRows {
		stretch = max(1, PartRows/unit) * unit
	}
	t.Share((n+stretch-1)/stretch, sums, func(t *Tile, part int, sums []kernels.Row) {
		work(t, part*stretch, min(n, (part+1)*stretch), sums)
	})
}

// Split implements [autodiff.Team]. It is [Tile.Share] for work that draws no random numbers. It leaves the stream
// where it is, so no result depends on which copies were needed.
func (t *Tile) Split(n int, sums []kernels.Row, part func(t *autodiff.Tape, part int, sums []kernels.Row)) {
	random := t.Random
	t.Share(n, sums, func(t *Tile, i int, sums []kernels.Row) { part(&t.Tape, i, sums) })
	t.Random = random
}

// DrawNormal fills x with standard normal numbers. If the run is stopped, it may leave out some of a large x.
func (t *Tile) DrawNormal(x []kernels.Row) {
	if len(x) <= LargeRows {
		t.Kernels.Normal(x, &t.Random)
		return
	}
	t.ShareRows(len(x), 1, nil, func(t *Tile, first, end int, _ []kernels.Row) {
		t.Kernels.Normal(x[first:end], &t.Random)
	})
}
