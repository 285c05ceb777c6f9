package run

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/nhmc-batch/nhmc/internal/files/store"
	"github.com/nhmc-batch/nhmc/sched"
)

// runShard trains the points that no other shard has taken, waits for the rest, and samples its own units.
func (r *runner) runShard(ctx context.Context) error {
	var mine, others []int
	for point := range r.Plan.models() {
		if point%r.Shard.Count == r.Shard.Index {
			mine = append(mine, point)
		} else {
			others = append(others, point)
		}
	}
	if err := r.trainShared(ctx, mine); err != nil || r.TrainOnly {
		return err
	}
	for waiting := slices.Concat(others, mine); ; {
		for _, point := range waiting {
			if err := r.trainShared(ctx, []int{point}); err != nil {
				return err
			}
		}
		if waiting = slices.DeleteFunc(waiting, r.trained); len(waiting) == 0 {
			break
		}
		if err := store.Sleep(ctx, 200*time.Millisecond); err != nil {
			return err
		}
	}
	if err := r.compute(ctx, r.saveOwn, r.eachPoint); err != nil {
		return err
	}
	return r.saveOwn()
}

// trainShared trains those of the points that it can lock. Their state goes into a file for each point, so that
// another shard can go on if this one dies.
func (r *runner) trainShared(ctx context.Context, points []int) error {
	var held []slot
	for _, point := range points {
		if r.trained(point) {
			continue
		}
		s := trainingSlot(point)
		lock, err := r.folder.claim(ctx, s, r.ledger)
		if _, busy := errors.AsType[*store.BusyError](err); busy {
			continue
		} else if err != nil {
			return err
		}
		defer lock.Release()
		if s.lock = lock; !r.trained(point) {
			held = append(held, s)
		}
	}
	save := func() error {
		for _, s := range held {
			if err := r.folder.save(s, r.ledger); err != nil {
				return err
			}
		}
		return nil
	}
	err := r.compute(ctx, save, func(w *sched.Worker) error {
		return w.For(len(held), func(w *sched.Worker, i int) error { return r.trainPoint(w, held[i].point) })
	})
	if err != nil {
		return err
	}
	return save()
}
