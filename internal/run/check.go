package run

import (
	"cmp"
	"fmt"
	"math"

	"github.com/nhmc-batch/nhmc/internal/fault"
	"github.com/nhmc-batch/nhmc/internal/files/text"
	"github.com/nhmc-batch/nhmc/internal/job"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/sched"
	"github.com/nhmc-batch/nhmc/train"
)

// Needs is an estimate of what a job takes.
type Needs struct {
	Memory, Disk float64 // bytes
	Warnings     []string
}

const (
	numberBytes = 8
	rowBytes    = numberBytes * kernels.Lanes
)

// Check estimates a job's needs on a number of workers. It refuses a job that cannot fit in memory, and one whose
// model does not fit its target.
func Check(j *job.Job, workers int) (Needs, error) {
	p := newPlan(j)
	points, size, rows := float64(len(p.Labels)), j.Recipe.Size, float64(j.Study.Rows)
	open := min(points, float64(workers))
	var samples, largest, states, kept float64
	for _, s := range p.Series {
		const records, rowsPerChain = 3, 2 // at most
		bytes := float64(s.units()) * float64(s.steps(0)-s.BurnIn) * float64(records+len(j.Study.Columns)) * rowBytes
		samples, largest = samples+bytes, max(largest, bytes)
		kept += float64(ceilDiv(s.kept(), kernels.Lanes)) * rows * rowBytes
		if s.Chained {
			states += float64(s.units()) * rowsPerChain * rows * rowBytes
		}
	}
	const working, program, hugePage = 8, 24 << 20, 2 << 20 // configurations that a worker holds; bytes
	scratch, training := working*rows*rowBytes+hugePage, 0.0
	if p.Trains {
		const copies = 5 // the proposal's, and the tables that make it
		training = copies * size.Coefficients * numberBytes
	}
	if p.TrainSteps > 0 {
		directions := 1 + math.Ceil(min(1, j.Train.Reverse))
		scratch += size.Scratch * rowBytes
		training += float64(ceilDiv(j.Train.Batch, kernels.Lanes))*cmp.Or(size.PilotRows, float64(size.Moves+1)*directions*float64(size.State))*rowBytes +
			float64(train.Shares(j.Train.Batch, int(min(size.Coefficients, 1<<40))))*size.Coefficients*numberBytes
	}
	curves := points * float64(p.TrainSteps) * curveColumns * numberBytes
	parts := map[string]float64{
		"the samples: lower sample.paths, sample.chains or sample.transitions":   points*samples + 2*largest*min(open*float64(len(p.Series)), float64(workers)),
		"the chains' states: lower sample.chains or the size of the target":      points * states,
		"the kept configurations: lower output.configurations":                   points * kept,
		"training: lower train.batch, proposal.stages or the size of the target": min(open, float64(p.models()))*training + curves,
		"the workers' scratch: lower the size of the target, or use fewer":       float64(workers) * scratch,
	}
	n := Needs{Memory: program, Disk: points*(3*(samples+kept)+2*states) + 3*curves, Warnings: p.idleWorkers(j, workers)}
	var most string
	for what, bytes := range parts {
		if n.Memory += bytes; bytes >= parts[most] {
			most = what
		}
	}
	const assumed = 1 << 40 // where the system does not say
	if have := sched.Memory(); n.Memory > assumed && have == 0 || have > 0 && n.Memory > float64(have) {
		return n, fault.InFile(j.Definition.Name, fmt.Errorf("the job needs about %s of memory, but %s is available. Most is for %s",
			text.Bytes(n.Memory), text.Bytes(float64(have)), most))
	}
	return n, j.CheckModel()
}

// idleWorkers warns of each phase that has fewer tiles than there are workers.
func (p *plan) idleWorkers(j *job.Job, workers int) (warnings []string) {
	tiles := map[bool]int{}
	for _, s := range p.Series {
		tiles[s.Chained] += len(p.Labels) * s.units()
	}
	for _, phase := range []struct {
		name, key string
		tiles     int
	}{
		{"training has", "train.batch", PointsToTrain(j) * ceilDiv(j.Train.Batch, kernels.Lanes)},
		{"the independent paths have", job.PathsKey, tiles[false]},
		{"the chains have", "sample.chains", tiles[true]},
	} {
		if 0 < phase.tiles && phase.tiles < workers {
			warnings = append(warnings, fmt.Sprintf("%s only %d tiles of %d for %d workers, so some will be idle: raise %s, or ask for fewer cores",
				phase.name, phase.tiles, kernels.Lanes, workers, phase.key))
		}
	}
	return warnings
}
