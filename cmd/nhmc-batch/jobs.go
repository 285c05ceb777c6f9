package main

// This file has the commands that show a job without running it.

import (
	"cmp"
	"context"
	"encoding/json"
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/files/text"
	"github.com/nhmc-batch/nhmc/internal/job"
	"github.com/nhmc-batch/nhmc/internal/run"
	"github.com/nhmc-batch/nhmc/sched"
)

// jobArguments name a job.
type jobArguments struct {
	Job string   `arg:"" help:"A TOML file, or the name of a preset."`
	Set []string `help:"Override a key of the job. May be repeated." placeholder:"KEY=VALUE" sep:"none"`
}

// resolve reads the job, applies the overrides, and fills in the defaults.
func (a jobArguments) resolve() (*job.Job, error) {
	definition, err := job.Find(a.Job)
	if err != nil {
		return nil, err
	}
	definition.Sets = a.Set
	return definition.Resolve(nil)
}

// presetsCommand lists the presets, or prints one as a job file.
type presetsCommand struct {
	Name string `arg:"" optional:"" help:"The preset to print as commented TOML."`
}

func (p *presetsCommand) Run(c *console) error {
	all := job.Presets()
	if p.Name == "" {
		for _, preset := range all {
			c.printf("%-20s %s\n", preset.Name, preset.Summary)
		}
		return nil
	}
	definition, err := job.FromPreset(p.Name)
	if err != nil {
		return err
	}
	j, err := definition.Resolve(nil)
	if err != nil {
		return err
	}
	i := slices.IndexFunc(all, func(preset job.Preset) bool { return preset.Name == p.Name })
	c.printf("# %s\n", all[i].Summary)
	c.print("# Keys that are commented out show their defaults, which follow the target.\n")
	c.print(keys.Template(j.Settings))
	return nil
}

// checkCommand prints a job with its defaults, and what it needs.
type checkCommand struct {
	jobArguments
	Workers uint16 `help:"Threads to plan for (default: the cores of the allocation)." placeholder:"N"`
	JSON    bool   `help:"Print only the estimates, as JSON."`
}

// checked is the JSON of the command check.
type checked struct {
	Points      int      `json:"points"`
	Workers     int      `json:"workers"`
	MemoryBytes float64  `json:"memory_bytes"`
	DiskBytes   float64  `json:"disk_bytes"`
	CoreSeconds float64  `json:"core_seconds"`
	Warnings    []string `json:"warnings"`
}

func (k *checkCommand) Run(ctx context.Context, c *console) error {
	j, err := k.resolve()
	if err != nil {
		return err
	}
	workers := cmp.Or(int(k.Workers), sched.DefaultWorkers())
	needs, err := run.Forecast(ctx, j, workers)
	if err != nil {
		return err
	}
	if k.JSON {
		text, err := json.MarshalIndent(checked{
			Points: len(j.Study.Points), Workers: workers, CoreSeconds: needs.CoreSeconds,
			MemoryBytes: math.Ceil(needs.Memory), DiskBytes: math.Ceil(needs.Disk),
			Warnings: append([]string{}, needs.Warnings...),
		}, "", " ")
		c.printf("%s\n", text)
		return err
	}
	c.printf("%s\n", keys.Format(j.Settings))
	c.printf("# points: %d\n", len(j.Study.Points))
	c.printf("# memory: about %s with %d workers\n", text.Bytes(needs.Memory), workers)
	c.printf("# disk: about %s\n", text.Bytes(needs.Disk))
	c.printf("# time: about %s\n", coreTime(needs.CoreSeconds))
	for _, warning := range needs.Warnings {
		c.warn(warning)
	}
	return nil
}
