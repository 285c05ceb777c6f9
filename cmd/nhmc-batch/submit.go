package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/nhmc-batch/nhmc/cmd/nhmc-batch/internal/slurm"
	"github.com/nhmc-batch/nhmc/internal/fault"
	"github.com/nhmc-batch/nhmc/internal/run/checkpoint"
	"github.com/nhmc-batch/nhmc/internal/run/plan"
)

type submitCommand struct {
	jobArguments
	Nodes  int    `required:"" help:"How many shards to run, one on each node." placeholder:"N"`
	Out    string `required:"" help:"The run's folder, on a file system that all nodes share." placeholder:"DIR"`
	DryRun bool   `help:"Print the scripts and the sbatch commands, and change nothing."`
	paceFlags
	Sbatch []string `arg:"" optional:"" name:"sbatch-args" help:"After --, arguments for sbatch."`
}

func (*submitCommand) Help() string {
	return `Each task gets a whole node, unless the arguments for sbatch set --cpus-per-task.

Example:

    nhmc-batch submit phi4-scan --nodes 4 --out scan -- --partition=cpu --time=2:00:00`
}

func (s *submitCommand) Run(ctx context.Context, c *console) error {
	if s.Nodes < 1 || s.Nodes > plan.MaxShards {
		return fault.Input(fmt.Errorf("--nodes must be from 1 to %d, not %d", plan.MaxShards, s.Nodes))
	}
	// The nodes may have other CPUs than this one, so any set will do.
	if !slices.Contains([]string{"auto", "go", "avx2", "avx512", "neon"}, s.Kernels) {
		return fault.Input(fmt.Errorf("unknown kernel set %q", s.Kernels))
	}
	if err := slurm.CheckArguments(s.Sbatch); err != nil {
		return fault.Input(err)
	}
	j, err := s.resolve()
	if err != nil {
		return err
	}
	program, programErr := os.Executable()
	dir, dirErr := filepath.Abs(s.Out)
	if err := errors.Join(programErr, dirErr); err != nil {
		return err
	}
	if strings.ContainsAny(dir, "\\\n") {
		return fault.Input(fmt.Errorf(
			"--out %q: Slurm cannot write logs to a folder with a backslash or a line break in its name", dir))
	}
	submission := slurm.Submission{
		Program: program, Dir: dir, JobFile: checkpoint.JobFile,
		Points: plan.PointsToTrain(j), Shards: s.Nodes, Flags: s.flags(), Extra: s.Sbatch,
	}
	if s.DryRun {
		var after slurm.Job
		for _, stage := range submission.Stages() {
			command := slurm.Command(submission.Arguments(stage, after)...)
			c.print(fmt.Sprintf("# %s\n%s\n", strings.ReplaceAll(command, "\n", "\n# "), stage.Script))
			after.ID = strings.ToUpper(stage.Name)
		}
		return nil
	}
	if strings.Contains(program, string(filepath.Separator)+"go-build") {
		return errors.New(
			"the nodes cannot run a program that 'go run' deletes: build it with 'make', and submit with that")
	}
	if _, err := exec.LookPath("sbatch"); err != nil {
		return errors.New(
			"sbatch is not on the PATH: submit from a login node of the cluster, or see the scripts with --dry-run")
	}
	prepare := func() error { return checkpoint.Prepare(ctx, j, dir, s.Nodes, c.warn) }
	jobs, err := submission.Submit(ctx, prepare)
	if len(jobs) == 0 {
		return err
	}
	for i, job := range jobs {
		c.print(fmt.Sprintf("%s: job %s\n", submission.Stages()[i].Name, job))
	}
	status := slurm.Command("nhmc-batch", "status", s.Out)
	c.print(fmt.Sprintf("Logs are in %s. Follow the run with: %s\n", submission.Folder(), status))
	c.print(fmt.Sprintf("Stop it with: %s\n", slurm.Command(slurm.CancelCommand(jobs)...)))
	return err
}

func (f paceFlags) flags() (flags []string) {
	if f.Workers != nil {
		flags = append(flags, "--workers", strconv.Itoa(*f.Workers))
	}
	if f.Kernels != "auto" {
		flags = append(flags, "--kernels", f.Kernels)
	}
	if f.MaxTime != nil {
		flags = append(flags, "--max-time", f.MaxTime.String())
	}
	if f.CheckpointEvery != nil {
		flags = append(flags, "--checkpoint-every", f.CheckpointEvery.String())
	}
	return flags
}
