package sched

import (
	"context"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
	"unsafe"

	"github.com/nhmc-batch/nhmc/kernels"
)

// tree forks unevenly to the given depth, and returns the number of its leaves. Each fork keeps a value in the
// arena while those below it run.
func tree(w *Worker, depth, seed int) (int, error) {
	if depth == 0 {
		return 1, nil
	}
	mine := w.Arena().Row()
	*mine = kernels.Fill(float64(seed))
	var total atomic.Int64 // a sum, so that a task which runs twice counts twice
	err := w.For(seed%7+depth, func(w *Worker, i int) error {
		count, err := tree(w, depth-1, 3*seed+i)
		total.Add(int64(count))
		return err
	})
	if mine[3] != float64(seed) {
		return 0, errors.New("the arena was overwritten")
	}
	return int(total.Load()), err
}

// leaves counts those of tree without a pool.
func leaves(depth, seed int) (total int) {
	if depth == 0 {
		return 1
	}
	for i := range seed%7 + depth {
		total += leaves(depth-1, 3*seed+i)
	}
	return total
}

func TestNestedForksRunEveryTaskOnce(t *testing.T) {
	for _, workers := range []int{1, 2, 3, 64, 300} {
		pool := New(workers)
		for seed := range 20 {
			if seed == 10 {
				pool.idle.surplus = 0 // all may be awake at once
			}
			var got int
			err := pool.Run(t.Context(), func(w *Worker) (err error) {
				got, err = tree(w, 4, seed)
				return err
			})
			if want := leaves(4, seed); err != nil || got != want {
				t.Fatalf("%d workers: %d leaves, want %d: %v", workers, got, want, err)
			}
		}
	}
}

// Tasks that wait for each other end only if parked workers wake up and steal, from the outer fork and the inner ones.
func TestParkedWorkersWakeToSteal(t *testing.T) {
	var together sync.WaitGroup
	var seen [12]atomic.Bool
	together.Add(len(seen))
	pool := New(len(seen))
	pool.idle.surplus = 0 // as on a node with a core for each
	err := pool.Run(t.Context(), func(w *Worker) error {
		for int(w.pool.idle.count.Load()) < len(seen)-1 {
			time.Sleep(time.Millisecond)
		}
		return w.For(3, func(w *Worker, _ int) error {
			return w.For(4, func(w *Worker, _ int) error {
				if seen[w.Index()].Swap(true) {
					return errors.New("a worker ran twice")
				}
				together.Done()
				together.Wait()
				return nil
			})
		})
	})
	if err != nil {
		t.Error(err)
	}
}

func TestAFailureCancelsTheRestAndThePoolRunsAgain(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	defer cancel(nil)
	const (
		workers = 16
		failing = 10 // the task that fails. Later ones wait for that, so each worker starts at most one more
	)
	pool := New(workers)
	for _, c := range []struct {
		want string
		fail func() error
	}{
		{"broken", func() error { return errors.New("broken") }},
		{"panicked: boom", func() error { panic("boom") }},
		{"time is up", func() error {
			cancel(errors.New("time is up"))
			return nil
		}},
	} {
		var started atomic.Int64
		err := pool.Run(ctx, func(w *Worker) error {
			return w.For(100, func(w *Worker, _ int) error {
				return w.For(100, func(w *Worker, _ int) error {
					if started.Add(1) == failing {
						return c.fail()
					}
					for started.Load() >= failing && w.Err() == nil {
						time.Sleep(time.Millisecond)
					}
					return nil
				})
			})
		})
		if err == nil || !strings.Contains(err.Error(), c.want) || started.Load() > failing+workers {
			t.Errorf("want %q, got %v after %d tasks", c.want, err, started.Load())
		}
	}
}

func TestArenaReusesAlignedMemory(t *testing.T) {
	var a Arena
	take := func() {
		defer a.Release(a.Mark())
		for _, n := range []int{1, 64, 3000, 9000, 5, 3000} {
			rows := a.Rows(n)
			aligned := uintptr(unsafe.Pointer(&rows[0]))%uintptr(rowBytes) == 0
			if !aligned || len(rows) != n || cap(rows) != n {
				t.Fatalf("%d rows at %p", n, rows)
			}
		}
	}
	if allocations := testing.AllocsPerRun(3, take); allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}
