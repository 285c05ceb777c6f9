package main

import (
	"context"
	"errors"
	"fmt"
	"io"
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

// measureJobHelp is the help of --job, which is too long for its tag.
const measureJobHelp = "The job or preset whose target they belong to. Gauge files need one only for their energy."

// measureCommand evaluates a target on the configurations in a file.
type measureCommand struct {
	File   string `arg:"" help:"Configurations: a .npy, NERSC, ILDG or SciDAC file."`
	Job    string `help:"${job_help}" placeholder:"JOB"`
	Forces bool   `help:"Give the forces too."`
	JSON   bool   `help:"Print JSON."`
}

func (*measureCommand) Help() string {
	return `Example:

    nhmc-batch measure runs/phi4-8/point-000/hmc/configurations.npy --job phi4-8 --json`
}

// measurements is what measureCommand prints.
type measurements struct {
	Target         string            `json:"target"`
	Configurations []run.Measurement `json:"configurations"`
}

func (m *measureCommand) Run(ctx context.Context, c *console) error {
	if m.Forces && m.Job == "" {
		return fault.Input(errors.New("--forces needs --job, for the target's couplings"))
	}
	content, closeFile, err := text.OpenFile(m.File, ensemble.MaxFileBytes)
	if err != nil {
		return fault.InFile(m.File, err)
	}
	defer closeFile()
	j, err := m.job(content)
	if err != nil {
		return err
	}
	if err := run.CheckMeasure(j, 1, m.Forces); err != nil { // before a field is decoded
		return fault.InFile(m.File, err)
	}
	file, err := j.Study.Files.Open(content)
	if err != nil {
		return fault.InFile(m.File, err)
	}
	for _, warning := range file.Warnings {
		c.warn(m.File + ": " + warning)
	}
	configurations, err := run.Measure(ctx, j, file.Stored, m.Forces)
	if err != nil {
		return fault.InFile(m.File, err)
	}

	found := measurements{Target: j.Study.Points[0].Label, Configurations: configurations}
	if m.Job == "" { // the coupling is not known, so neither is the energy
		found.Target = file.Label
		for i := range configurations {
			configurations[i].Energy = result.Number(math.NaN())
		}
	}
	if m.JSON {
		return printJSON(c, found)
	}
	c.print(found.String())
	return nil
}

// job returns the job that --job names. Without that flag it makes one from what the file says of itself.
func (m *measureCommand) job(content *io.SectionReader) (*job.Job, error) {
	if m.Job == "" {
		definition, err := job.ForFile(m.File, content)
		if err != nil {
			return nil, err
		}
		return definition.Resolve(nil)
	}
	j, err := jobArguments{Job: m.Job}.resolve()
	if err != nil {
		return nil, err
	}
	if len(j.Study.Points) > 1 {
		err := fmt.Errorf("it is a scan, but an energy needs one value of target.%s", j.Study.ScanKey)
		return nil, fault.InFile(m.Job, err)
	}
	return j, nil
}

// String gives a line for each configuration, and another for its forces.
func (m measurements) String() string {
	var b strings.Builder
	b.WriteString(m.Target + "\n")
	for i, c := range m.Configurations {
		fmt.Fprintf(&b, "%d:", i)
		_, energyIsObservable := c.Observables["energy"]
		if !energyIsObservable && !math.IsNaN(float64(c.Energy)) {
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
