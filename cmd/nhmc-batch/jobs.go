package main

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/files/text"
	"github.com/nhmc-batch/nhmc/internal/job"
	"github.com/nhmc-batch/nhmc/internal/run"
	"github.com/nhmc-batch/nhmc/sched"
)

func (a jobArguments) resolve() (*job.Job, error) {
	source, err := job.Find(a.Job)
	if err != nil {
		return nil, err
	}
	source.Sets = a.Set
	return source.Resolve(nil)
}

type presetsCommand struct {
	Name string `arg:"" optional:"" help:"The preset to print as commented TOML."`
}

func (p *presetsCommand) Run(c *console) error {
	all := job.Presets()
	if p.Name == "" {
		for _, preset := range all {
			c.print(fmt.Sprintf("%-20s %s\n", preset.Name, preset.Summary))
		}
		return nil
	}
	source, err := job.FromPreset(p.Name)
	if err != nil {
		return err
	}
	j, err := source.Resolve(nil)
	if err != nil {
		return err
	}
	summary := all[slices.IndexFunc(all, func(preset job.Preset) bool { return preset.Name == p.Name })].Summary
	c.print("# " + summary + "\n# Keys that are commented out show their defaults, which follow the target.\n" + keys.Template(j.Settings))
	return nil
}

type checkCommand struct {
	jobArguments
	Workers uint16 `help:"Threads to plan for (default: the cores of the allocation)." placeholder:"N"`
}

func (k *checkCommand) Run(c *console) error {
	j, err := k.resolve()
	if err != nil {
		return err
	}
	workers := cmp.Or(int(k.Workers), sched.DefaultWorkers())
	needs, err := run.Check(j, workers)
	if err != nil {
		return err
	}
	c.print(fmt.Sprintf("%s\n# points: %d\n# memory: about %s with %d workers\n# disk: about %s\n",
		keys.Format(j.Settings), len(j.Study.Points), text.Bytes(needs.Memory), workers, text.Bytes(needs.Disk)))
	for _, w := range needs.Warnings {
		c.warn(w)
	}
	return nil
}
