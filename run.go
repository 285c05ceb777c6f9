package nhmc

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nhmc-batch/nhmc/internal/fault"
	"github.com/nhmc-batch/nhmc/internal/run"
	"github.com/nhmc-batch/nhmc/internal/run/plan"
	"github.com/nhmc-batch/nhmc/kernels"
)

// ErrStopped is matched by the error of a run whose context ended. If it had a folder, it has saved its work there,
// and running it again resumes it.
var ErrStopped = run.ErrStopped

// maxWorkers is beyond the cores of any node.
const maxWorkers = 4096

// Options say how to run a job. None of them changes a result, and the zero value will do.
type Options struct {
	// Dir is the run's folder, for its checkpoints and results. If it is empty, no file is written.
	Dir string
	// Workers is the number of threads. By default it is the number of cores that the process may use.
	Workers int
	// Kernels is "go", "avx2", "avx512" or "neon". By default it is the fastest set that the CPU has.
	Kernels string
	// CheckpointEvery is the time between checkpoints. By default it is ten minutes.
	CheckpointEvery time.Duration

	// Shards, if it is not zero, splits the job, and this run does only the part Shard, counted from 0. The shards
	// share Dir and may run at the same time. A run without Shards then merges them.
	Shard, Shards int
	// TrainOnly makes a shard train its share of the points, and not sample.
	TrainOnly bool

	// Progress is called a few times a second, from one goroutine.
	Progress func(Progress)
	// Warn is told of trouble that the run gets over, such as a damaged checkpoint.
	Warn func(message string)
}

// Progress counts the steps of training, and those of sampling, in which eight paths or chains make a step together.
type Progress struct {
	Trained, ToTrain  int // done, and in all
	Sampled, ToSample int

	// CoreSeconds is a forecast of what the whole job costs, or 0 while there is none. Like the totals, it changes
	// until tuning has chosen the stages and the size of the sample.
	CoreSeconds float64

	// SampledShare goes from 0 to 1 as the time of sampling does. It counts each step at its estimated cost.
	SampledShare float64
}

// Run carries out a job, or resumes it if the folder holds part of it. A shard returns no results.
func Run(ctx context.Context, job *Job, o Options) (*Results, error) {
	options, err := o.internal()
	if err == nil && (job == nil || job.resolved == nil) {
		err = errors.New("the job must come from Load or Parse")
	}
	if err != nil {
		return nil, fault.Input(err)
	}
	outcome, err := run.Run(ctx, job.resolved, options)
	if outcome == nil {
		return nil, err
	}
	return &Results{outcome.Results.Points, outcome.Timing}, nil
}

func (o Options) internal() (run.Options, error) {
	set, err := kernels.Choose(o.Kernels)
	switch {
	case o.Workers < 0 || o.Workers > maxWorkers:
		err = fmt.Errorf("the number of workers must be from 1 to %d, not %d", maxWorkers, o.Workers)
	case o.CheckpointEvery < 0:
		err = fmt.Errorf("the time between checkpoints must be positive, not %v", o.CheckpointEvery)
	case o.Shard < 0 || o.Shard >= max(1, o.Shards) || o.Shards < 0 || o.Shards > plan.MaxShards:
		err = fmt.Errorf("there is no shard %d/%d: shards are numbered from 0, and there are at most %d",
			o.Shard, o.Shards, plan.MaxShards)
	case o.Shards > 0 && o.Dir == "":
		err = errors.New("shards need a folder")
	case o.TrainOnly && o.Shards == 0:
		err = errors.New("only a shard can train without sampling")
	}
	options := run.Options{
		Dir: o.Dir, Workers: o.Workers, Kernels: set, Interval: o.CheckpointEvery,
		Shard: plan.Shard{Index: o.Shard, Count: o.Shards}, TrainOnly: o.TrainOnly, Warn: o.Warn,
	}
	if o.Progress != nil {
		options.Progress = func(p run.Progress) {
			o.Progress(Progress{
				Trained: p.Training.Done, ToTrain: p.Training.Total,
				Sampled: p.Sampling.Done, ToSample: p.Sampling.Total,
				CoreSeconds: p.CoreSeconds, SampledShare: p.SampledShare,
			})
		}
	}
	return options, err
}
