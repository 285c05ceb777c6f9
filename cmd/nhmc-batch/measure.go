package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/ensemble"
	"github.com/nhmc-batch/nhmc/internal/fault"
	"github.com/nhmc-batch/nhmc/internal/files/text"
	"github.com/nhmc-batch/nhmc/internal/job"
	"github.com/nhmc-batch/nhmc/internal/result"
	"github.com/nhmc-batch/nhmc/internal/run"
)

type measureCommand struct {
	File   string `arg:"" help:"Configurations: a .npy, NERSC or ILDG file."`
	Job    string `help:"The job or preset whose target they belong to. Gauge files need one only for their energy." placeholder:"JOB"`
	Forces bool   `help:"Give the forces too."`
	JSON   bool   `help:"Print JSON."`
}

func (*measureCommand) Help() string {
	return `Example:

    nhmc-batch measure runs/phi4-8/point-000/hmc/configurations.npy --job phi4-8 --json`
}

type measurements struct {
	Target         string            `json:"target"`
	Configurations []run.Measurement `json:"configurations"`
}

func (m *measureCommand) Run(ctx context.Context, c *console) error {
	if m.Forces && m.Job == "" {
		return fault.Input(errors.New("--forces needs --job, for the target's couplings"))
	}
	data, err := text.ReadFile(m.File, ensemble.MaxFileBytes)
	if err != nil {
		return fault.InFile(m.File, err)
	}
	j, err := m.job(data)
	if err != nil {
		return err
	}
	in, err := j.Study.Files.Read(data)
	if err != nil {
		return fault.InFile(m.File, err)
	}
	for _, w := range in.Warnings {
		c.warn(m.File + ": " + w)
	}
	found := measurements{Target: j.Study.Points[0].Label}
	if found.Configurations, err = run.Measure(ctx, j, in.Values, m.Forces); err != nil {
		return fault.InFile(m.File, err)
	}
	for i := 0; m.Job == "" && i < len(found.Configurations); i++ {
		found.Target, found.Configurations[i].Energy = in.Label, result.Number(math.NaN())
	}
	if m.JSON {
		return printJSON(c, found)
	}
	c.print(found.String())
	return nil
}

func (m *measureCommand) job(data []byte) (*job.Job, error) {
	if m.Job == "" {
		source, err := job.ForFile(m.File, data)
		if err != nil {
			return nil, err
		}
		return source.Resolve(nil)
	}
	j, err := jobArguments{Job: m.Job}.resolve()
	if err == nil && len(j.Study.Points) > 1 {
		err = fault.InFile(m.Job, fmt.Errorf("it is a scan, but an energy needs one value of target.%s", j.Study.ScanKey))
	}
	return j, err
}

func (m measurements) String() string {
	var b strings.Builder
	b.WriteString(m.Target + "\n")
	for i, c := range m.Configurations {
		fmt.Fprintf(&b, "%d:", i)
		if _, named := c.Observables["energy"]; !named && !math.IsNaN(float64(c.Energy)) {
			fmt.Fprintf(&b, "  energy %.10g", c.Energy)
		}
		for _, name := range slices.Sorted(maps.Keys(c.Observables)) {
			fmt.Fprintf(&b, "  %s %.10g", name, c.Observables[name])
		}
		if c.Forces != nil {
			fmt.Fprintf(&b, "\n   forces %s", c.Forces)
		}
		b.WriteString("\n")
	}
	return b.String()
}
