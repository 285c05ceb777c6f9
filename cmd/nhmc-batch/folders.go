package main

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/nhmc-batch/nhmc/cmd/nhmc-batch/internal/slurm"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/job"
	"github.com/nhmc-batch/nhmc/internal/run/checkpoint"
	"github.com/nhmc-batch/nhmc/internal/run/output"
)

type statusCommand struct {
	Dir string `arg:"" help:"A run's folder."`
}

func (s *statusCommand) Run(c *console) error {
	status, err := checkpoint.Inspect(s.Dir)
	if err != nil {
		return err
	}
	for _, w := range status.Warnings {
		c.warn(w)
	}
	resume := slurm.Command("nhmc-batch", "run", filepath.Join(s.Dir, checkpoint.JobFile), "--out", s.Dir)
	switch {
	case len(status.Active) > 0:
		first := status.Active[0]
		c.print(fmt.Sprintf("running (process %d on %s); as of the last checkpoint:\n", first.PID, first.Host))
	case status.Finished:
		c.print("finished\n")
	default:
		c.print("not finished, and not running. To go on: " + resume + "\n")
	}
	for _, p := range status.Points {
		parts := []string{describeTraining(p)}
		for _, method := range job.Methods {
			if count, ok := p.Methods[method]; ok {
				parts = append(parts, method+" "+share(count))
			}
		}
		c.print(fmt.Sprintf("%s  %s: %s\n", p.Name, p.Label, strings.Join(parts, ", ")))
	}
	for _, shard := range status.Shards {
		state := "done"
		if shard.Active {
			state = "running, " + share(shard.Steps)
		} else if !shard.Steps.Complete() {
			state = fmt.Sprintf("missing (%s, not running). Unless it is queued: %s --shard %v",
				share(shard.Steps), resume, shard.Shard)
		}
		c.print(fmt.Sprintf("shard %v: %s\n", shard.Shard, state))
	}
	return nil
}

func describeTraining(p checkpoint.PointStatus) string {
	switch c := p.Training; {
	case c.Total != keys.Auto:
		return fmt.Sprintf("trained %d of %d steps", min(c.Done, c.Total), c.Total)
	case p.Trained:
		return fmt.Sprintf("trained in %d steps", c.Done)
	default:
		return fmt.Sprintf("trained %d steps so far", c.Done)
	}
}

func share(c checkpoint.Count) string {
	if c.Complete() {
		return "100 %"
	}
	return fmt.Sprintf("%d %%", int(100*float64(c.Done)/float64(c.Total)))
}

type verifyCommand struct {
	Dir string `arg:"" help:"A run's folder."`
}

func (v *verifyCommand) Run(c *console) error {
	checked, faults, err := checkpoint.Verify(v.Dir)
	if err != nil {
		return err
	}
	for _, f := range faults {
		c.print(f.Error() + "\n")
	}
	if len(faults) > 0 {
		return fmt.Errorf("%d of %d files in %s are not sound", len(faults), checked, v.Dir)
	}
	c.print(fmt.Sprintf("all %d files in %s are sound\n", checked, v.Dir))
	return nil
}

type reportCommand struct {
	Dir string `arg:"" help:"A finished run's folder."`
}

func (r *reportCommand) Run(c *console) error {
	if err := output.Report(r.Dir); err != nil {
		return err
	}
	c.print("wrote " + filepath.Join(r.Dir, output.ReportFile) + "\n")
	return nil
}
