package main

import (
	"context"
	"errors"
	"fmt"
	"os/signal"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/nhmc-batch/nhmc"
	"github.com/nhmc-batch/nhmc/internal/fault"
)

var errUnreliable = errors.New("a verdict is unreliable, and --strict was given")

// paceFlags are the flags of run that submit passes on. A pointer is nil if its flag was not given.
type paceFlags struct {
	Workers         *int           `help:"Threads (default: the cores of the allocation)." placeholder:"N"`
	Kernels         string         `help:"auto, go, avx2, avx512 or neon." default:"auto"`
	MaxTime         *time.Duration `help:"Save and exit 75 after this long." placeholder:"30m"`
	CheckpointEvery *time.Duration `help:"Time between checkpoints (default: 10m)." placeholder:"10m"`
}

// Validate refuses values that are out of range. Kong calls it after parsing.
func (f paceFlags) Validate() error {
	switch {
	case f.Workers != nil && *f.Workers < 1:
		return fmt.Errorf("--workers must be at least 1, not %d", *f.Workers)
	case f.MaxTime != nil && *f.MaxTime <= 0:
		return fmt.Errorf("--max-time must be positive, not %v", *f.MaxTime)
	case f.CheckpointEvery != nil && *f.CheckpointEvery <= 0:
		return fmt.Errorf("--checkpoint-every must be positive, not %v", *f.CheckpointEvery)
	}
	return nil
}

// orZero returns the value of a flag, or zero, which asks the library for its default.
func orZero[T int | time.Duration](p *T) T {
	if p == nil {
		return 0
	}
	return *p
}

// shardHelp is the help of --shard, which is too long for its tag.
const shardHelp = "Do only part I of N, counted from 0. A plain run in the same folder merges the parts."

// runCommand runs or resumes a job, or one shard of it.
type runCommand struct {
	jobArguments
	Out string `help:"The run's folder (default: runs/ and the job's name)." placeholder:"DIR"`
	paceFlags
	Shard     string `help:"${shard_help}" placeholder:"I/N"`
	TrainOnly bool   `help:"With --shard: train that shard's share of the points, and do not sample."`
	Strict    bool   `help:"Exit 3 if a verdict is unreliable."`
	Quiet     bool   `help:"Show no progress."`
}

func (*runCommand) Help() string {
	return `Only --set changes a result. SIGTERM, SIGINT, SIGUSR1 and SIGUSR2 save the run and exit 75.

Examples:

    nhmc-batch run phi4-8
    nhmc-batch run phi4-8 --set target.kappa=0.28 --out kappa28
    nhmc-batch run job.toml --max-time 30m --out long`
}

func (r *runCommand) Run(ctx context.Context, c *console) error {
	ctx, release := signal.NotifyContext(ctx, syscall.SIGTERM, syscall.SIGINT, syscall.SIGUSR1, syscall.SIGUSR2)
	defer release()
	if r.MaxTime != nil {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, *r.MaxTime, fmt.Errorf("--max-time of %v is up", *r.MaxTime))
		defer cancel()
	}
	options, err := r.options()
	if err != nil {
		return err
	}
	job, err := nhmc.Load(r.Job, r.Set...)
	if err != nil {
		return err
	}

	display := newProgress(c, r.Quiet)
	options.Progress = display.update
	options.Warn = display.warn
	results, err := nhmc.Run(ctx, job, options)
	display.close()

	switch {
	case errors.Is(err, nhmc.ErrStopped):
		return fmt.Errorf("%w; the work is saved in %s, and the same command resumes it", err, options.Dir)
	case err != nil:
		return err
	case results == nil: // a shard has none
		c.printf("Shard %s has done its part. Once all have, run the job without --shard in %s to merge them.\n",
			r.Shard, options.Dir)
		return nil
	}
	c.printf("%v\n", results)
	c.printf("Files are in %s: report.html with plots, results.json, results.csv, and arrays in point-000 and on.\n",
		options.Dir)
	if r.Strict && results.Unreliable() {
		return errUnreliable
	}
	return nil
}

// options translates the flags for the library.
func (r *runCommand) options() (nhmc.Options, error) {
	o := nhmc.Options{
		Dir:             r.Out,
		Workers:         orZero(r.Workers),
		Kernels:         r.Kernels,
		CheckpointEvery: orZero(r.CheckpointEvery),
		TrainOnly:       r.TrainOnly,
	}
	if o.Dir == "" {
		o.Dir = filepath.Join("runs", strings.TrimSuffix(filepath.Base(r.Job), ".toml"))
	}
	var err error
	if r.Shard != "" {
		o.Shard, o.Shards, err = parseShard(r.Shard)
	}
	return o, err
}

// parseShard reads the I/N of --shard. The library checks that there is such a shard.
func parseShard(flag string) (index, count int, err error) {
	indexText, countText, _ := strings.Cut(flag, "/")
	index, indexErr := strconv.Atoi(indexText)
	count, countErr := strconv.Atoi(countText)
	if indexErr != nil || countErr != nil || count < 1 {
		return 0, 0, fault.Input(fmt.Errorf("--shard %q: write I/N, as in 0/4 for the first of four", flag))
	}
	return index, count, nil
}
