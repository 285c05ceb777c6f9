package phase

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/sched"
)

const largeRows = 2*LargeRows + 1

func TestAStoppedAttemptIsUndoneFromOneCopy(t *testing.T) {
	stop := errors.New("stop")
	for _, stopped := range []bool{false, true} {
		state := slices.Repeat([]kernels.Row{kernels.Fill(1)}, largeRows)
		var made bool
		_ = sched.New(2).Run(context.Background(), func(w *sched.Worker) error {
			tile := NewTiles(kernels.Best(), 2).On(w, kernels.Stream{})
			made = tile.Attempt(state, func() {
				mark := tile.Arena.Mark()
				for _, want := range []float64{1, 2} {
					tile.Attempt(state, func() {
						before := tile.Before(state)
						copied := tile.Arena.Mark() != mark
						if copied != (want == 2) || before[largeRows-1][0] != want {
							t.Errorf("the state was %v, but Before has %v; copied: %v", want, before[0], copied)
						}
						tile.Kernels.Shift(state, 1, state)
					})
				}
				if stopped {
					_ = w.For(1, func(*sched.Worker, int) error { return stop })
				}
			})
			if tile.Random != (kernels.Stream{}) {
				t.Error("copying has drawn random numbers")
			}
			return nil
		})
		want := map[bool]kernels.Row{false: kernels.Fill(3), true: kernels.Fill(1)}[stopped]
		if made == stopped || slices.ContainsFunc(state, func(r kernels.Row) bool { return r != want }) {
			t.Errorf("stopped: %v. The attempt returned %v and left %v", stopped, made, state[0])
		}
	}
}

func TestNestedTasksKeepToTheLimit(t *testing.T) {
	const workers, outer, inner = 8, 5, 7
	for limit := 1; limit <= 3; limit++ {
		tiles := NewTiles(kernels.Best(), workers)
		tiles.Limit(limit, largeRows)
		var inHand atomic.Int64
		var runs [outer * inner]atomic.Int64
		err := sched.New(workers).Run(context.Background(), func(w *sched.Worker) error {
			return tiles.Each(w, largeRows, outer, func(w *sched.Worker, i int) error {
				return tiles.Each(w, largeRows, inner, func(_ *sched.Worker, k int) error {
					defer inHand.Add(-1)
					if inHand.Add(1) > int64(limit) {
						return errors.New("too many tiles are in hand")
					}
					for range 1000 {
						runtime.Gosched() // lets other workers start tasks
					}
					runs[i*inner+k].Add(1)
					return nil
				})
			})
		})
		if spare := tiles.spare.Load(); err != nil || spare != int64(limit-1) {
			t.Errorf("a limit of %d ends with %d to spare, and the error %v", limit, spare, err)
		}
		for i := range runs {
			if n := runs[i].Load(); n != 1 {
				t.Errorf("under a limit of %d, task %d ran %d times", limit, i, n)
			}
		}
	}
}
