package run

import (
	"cmp"
	"fmt"

	"github.com/nhmc-batch/nhmc/internal/fault"
	"github.com/nhmc-batch/nhmc/internal/files/text"
	"github.com/nhmc-batch/nhmc/internal/job"
	"github.com/nhmc-batch/nhmc/internal/run/checkpoint"
	"github.com/nhmc-batch/nhmc/internal/run/plan"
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

	programBytes  = 24 << 20 // resident before any job
	hugePageBytes = 2 << 20  // by which a worker's arena grows
	assumedMemory = 1 << 40  // where the system does not say

	configurationsPerWorker = 8 // a path's state, its momenta and forces, and copies for accept steps
	configurationsPerChain  = 2 // the configuration, and for HMC its force
	copiesOfCoefficients    = 5 // the proposal's, and the tables that make it
	copiesOnDisk            = 3 // the checkpoint, the previous one, and the outputs
)

// Check estimates a job's needs on a number of workers. It refuses a job that cannot fit in memory, and one whose
// model does not fit its target.
func Check(j *job.Job, workers int) (Needs, error) {
	p := plan.New(j)
	points, threads := float64(len(p.Labels)), float64(workers)
	open := min(points, threads)
	b := seriesBytes(&p, j.Study.Rows)
	model, scratch := trainingBytes(j, &p)
	scratch += configurationsPerWorker*float64(j.Study.Rows)*rowBytes + hugePageBytes
	curves := points * float64(p.TrainSteps) * checkpoint.CurveColumns * numberBytes
	gathered := 2 * b.largest * min(open*float64(len(p.Series)), threads) // a copy, and the estimators' own
	parts := []struct {
		bytes  float64
		advice string
	}{
		{points*b.values + gathered, "the samples: lower sample.paths, sample.chains or sample.transitions"},
		{points * b.states, "the chains' states: lower sample.chains or the size of the target"},
		{points * b.kept, "the kept configurations: lower output.configurations"},
		{
			min(open, float64(p.Models()))*model + curves,
			"training: lower train.batch, proposal.stages or the size of the target",
		},
		{threads * scratch, "the workers' scratch: lower the size of the target, or use fewer"},
	}
	n := Needs{
		Memory:   programBytes,
		Disk:     copiesOnDisk*(points*(b.values+b.kept)+curves) + (copiesOnDisk-1)*points*b.states,
		Warnings: idleWorkers(j, &p, workers),
	}
	largest := parts[0]
	for _, part := range parts {
		n.Memory += part.bytes
		if part.bytes > largest.bytes {
			largest = part
		}
	}
	if have := float64(cmp.Or(sched.Memory(), assumedMemory)); n.Memory > have {
		return n, fault.InFile(j.Definition.Name, fmt.Errorf(
			"the job needs about %s of memory, but %s is available. Most is for %s",
			text.Bytes(n.Memory), text.Bytes(have), largest.advice))
	}
	return n, j.CheckModel()
}

// pointBytes is what the series of one point hold.
type pointBytes struct {
	values, states, kept float64
	largest              float64 // the values of one series
}

func seriesBytes(p *plan.Plan, rows int) (b pointBytes) {
	tileBytes := float64(rows) * rowBytes
	for _, s := range p.Series {
		steps := float64(s.Units()) * float64(s.Steps(0)-s.BurnIn)
		values := steps * float64(len(s.Records)+len(p.Columns)) * rowBytes
		b.values += values
		b.largest = max(b.largest, values)
		b.kept += float64(plan.CeilDiv(s.Kept(), kernels.Lanes)) * tileBytes
		if s.Chained {
			b.states += float64(s.Units()) * configurationsPerChain * tileBytes
		}
	}
	return b
}

// trainingBytes returns what one model takes while it is trained, and what that takes on each worker.
func trainingBytes(j *job.Job, p *plan.Plan) (model, scratch float64) {
	size := j.Recipe.Size
	if p.Trains {
		model = copiesOfCoefficients * size.Coefficients * numberBytes
	}
	if p.TrainSteps == 0 {
		return model, 0
	}
	traced := float64(size.Moves+1) * float64(size.State)
	if j.Train.Reverse > 0 {
		traced *= 2
	}
	model += float64(plan.CeilDiv(j.Train.Batch, kernels.Lanes)) * cmp.Or(size.PilotRows, traced) * rowBytes
	shares := train.Shares(j.Train.Batch, int(min(size.Coefficients, assumedMemory)))
	model += float64(shares) * size.Coefficients * numberBytes
	return model, size.Scratch * rowBytes
}

// idleWorkers warns of each phase that has fewer tiles than there are workers.
func idleWorkers(j *job.Job, p *plan.Plan, workers int) (warnings []string) {
	var independent, chained int
	for _, s := range p.Series {
		if s.Chained {
			chained += len(p.Labels) * s.Units()
		} else {
			independent += len(p.Labels) * s.Units()
		}
	}
	check := func(subject, key string, tiles int) {
		if 0 < tiles && tiles < workers {
			warnings = append(warnings, fmt.Sprintf(
				"%s only %d tiles of %d for %d workers, so some will be idle: raise %s, or ask for fewer cores",
				subject, tiles, kernels.Lanes, workers, key))
		}
	}
	check("training has", "train.batch", plan.PointsToTrain(j)*plan.CeilDiv(j.Train.Batch, kernels.Lanes))
	check("the independent paths have", job.PathsKey, independent)
	check("the chains have", "sample.chains", chained)
	return warnings
}
