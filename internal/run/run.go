package run

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/nhmc-batch/nhmc/internal/analysis/report"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/job"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/sched"
)

// ErrStopped is matched by the error of a run whose context ended, and which has saved its work.
var ErrStopped = errors.New("stopped early")

// DefaultInterval is the time between checkpoints.
const DefaultInterval = 10 * time.Minute

// Options say how to run a job. None changes a result.
type Options struct {
	Dir       string // the run's folder; empty to keep no files
	Workers   int
	Kernels   kernels.Set
	Interval  time.Duration // between checkpoints
	Shard     Shard
	TrainOnly bool // a shard stops before it samples
	Progress  func(Progress)
	Warn      func(string)
}

type runner struct {
	Options
	*ledger
	job    *job.Job
	folder *folder // nil if no files are kept
	pool   *sched.Pool
	tiles  *phase.Tiles
	pacer  pacer
}

// Run carries out a job, or what is left of it. A shard has no outcome.
func Run(ctx context.Context, j *job.Job, o Options) (*report.Run, error) {
	r := &runner{Options: o, job: j, pool: sched.New(o.Workers)}
	r.Interval = cmp.Or(o.Interval, DefaultInterval)
	r.tiles = phase.NewTiles(o.Kernels, r.pool.Workers())
	r.pacer.counters = make([]counters, r.pool.Workers())
	if r.Warn == nil {
		r.Warn = func(string) {}
	}
	if o.Dir != "" {
		r.folder = &folder{dir: o.Dir, warn: r.Warn}
		if done := r.folder.finished(j); done != nil && o.Shard.Count == 0 {
			return done, nil
		} else if done != nil {
			return nil, nil
		}
	}
	if _, err := Check(j, r.pool.Workers()); err != nil {
		return nil, err
	}
	outcome, err := r.run(ctx)
	if cause := context.Cause(ctx); cause != nil && errors.Is(err, cause) {
		return nil, fmt.Errorf("%w: %w", ErrStopped, err)
	}
	return outcome, err
}

func (r *runner) run(ctx context.Context) (outcome *report.Run, err error) {
	if r.folder == nil {
		r.ledger = newLedger(header{Settings: r.job.Settings, Plan: newPlan(r.job)})
	} else {
		if r.job, r.ledger, err = r.folder.open(ctx, r.job, r.Shard); err != nil {
			return nil, err
		}
		defer r.folder.close()
	}
	defer r.watch()()
	if r.Shard.Count > 0 {
		return nil, r.runShard(ctx)
	}
	if err := r.compute(ctx, r.saveOwn, r.eachPoint); err != nil {
		return nil, err
	}
	outcome, files, err := r.conclude(ctx)
	if err == nil {
		r.Files = files
	}
	if err := r.saveAfter(err, r.saveOwn); err != nil {
		return nil, err
	}
	if r.folder != nil {
		r.folder.removeMerged()
	}
	return outcome, nil
}

func (r *runner) saveOwn() error { return r.folder.save(r.folder.own, r.ledger) }

// saveAfter saves, whether or not the work before it failed. If both fail, the run cannot claim to have stopped
// safely, so the failure to save comes first.
func (r *runner) saveAfter(err error, save func() error) error {
	if r.folder == nil {
		return err
	}
	return cmp.Or(save(), err)
}

// compute runs work until it is done, and saves at every interval and when it fails or is stopped.
func (r *runner) compute(ctx context.Context, save func() error, work func(*sched.Worker) error) error {
	for {
		timer := r.pacer.epoch(r.Interval)
		err := r.pool.Run(ctx, work)
		timer.Stop()
		if err == nil && !r.pacer.yielded.Load() {
			return nil
		}
		if err != nil && !errors.Is(err, context.Cause(ctx)) {
			return err // a task that failed may have left its unit in the middle of a step
		}
		if err := r.saveAfter(err, save); err != nil {
			return err
		}
	}
}

func (r *runner) trainPoint(w *sched.Worker, index int) error {
	p, err := r.open(index)
	if err != nil {
		return err
	}
	return p.train(w)
}

// eachPoint trains and samples whatever is left of the shard.
func (r *runner) eachPoint(w *sched.Worker) error {
	left := make([]bool, len(r.Plan.Labels))
	r.Plan.each(r.Shard, func(id unitID, s series) { left[id.point] = left[id.point] || r.unit(id).done < s.steps(id.unit) })
	if r.Plan.Shared && !r.trained(0) {
		if err := r.trainPoint(w, 0); err != nil || !r.trained(0) {
			return err
		}
	}
	return w.For(len(left), func(w *sched.Worker, index int) error {
		if !left[index] || r.pacer.yield() {
			return nil
		}
		p, err := r.open(index)
		if err == nil {
			err = p.train(w)
		}
		if err != nil || !r.trained(index) {
			return err
		}
		return p.sample(w)
	})
}

// watch reports progress from a goroutine of its own, until the function that it returns is called.
func (r *runner) watch() (stop func()) {
	if r.Progress == nil {
		return func() {}
	}
	const period = 100 * time.Millisecond
	start, done := r.progress(r.Shard), make(chan struct{})
	var watching sync.WaitGroup
	watching.Go(func() {
		for r.Progress(start); ; {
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
