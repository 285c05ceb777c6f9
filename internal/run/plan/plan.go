// Package plan cuts a job into units of work, and deals them out to shards.
//
// Every number is a function of the job. The units do not depend on each other, on the worker that runs them, or on
// where they were interrupted, so any checkpoints of one job can be merged.
package plan

import (
	"fmt"
	"hash/fnv"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/job"
	"github.com/nhmc-batch/nhmc/kernels"
)

// Plan is the size of a job. Checkpoints carry it, so that a folder's progress can be told without its inputs.
type Plan struct {
	Labels     []string `json:"labels"`      // of the points
	TrainSteps int      `json:"train_steps"` // or [keys.Auto]
	Trains     bool     `json:"trains"`      // whether any method needs a proposal
	Shared     bool     `json:"shared"`      // whether all points use the first one's parameters
	Series     []Series `json:"series"`
	Checks     []Series `json:"checks,omitempty"` // whose lengths follow from the series'

	// Columns names what is measured on each sample. A run keeps those that it was started with.
	Columns []string `json:"columns"`

	// Errors has the wanted standard errors, if they set the number of paths.
	Errors map[string]float64 `json:"errors,omitempty"`
}

// New returns the plan of a job.
func New(j *job.Job) Plan {
	p := Plan{Shared: j.Recipe.Shared}
	if j.Sampling.Paths == keys.Auto {
		p.Errors = j.Sampling.Errors
	}
	for _, point := range j.Study.Points {
		p.Labels = append(p.Labels, point.Label)
	}
	for _, column := range j.Study.Columns {
		p.Columns = append(p.Columns, column.Name)
	}
	for _, method := range j.Sampling.Methods {
		for _, d := range drawsOf(j, method) {
			p.Series = append(p.Series, newSeries(j, method, d))
			p.Trains = p.Trains || d.sampler.NeedsProposal()
		}
	}
	if p.Trains {
		p.TrainSteps = j.Train.Steps
		p.Checks = newChecks(j)
	}
	return p
}

// Models returns how many points have parameters of their own. They are the first ones.
func (p *Plan) Models() int {
	if p.Shared {
		return min(1, len(p.Labels))
	}
	return len(p.Labels)
}

// PointsToTrain returns how many of a job's points have a proposal to train.
func PointsToTrain(j *job.Job) int {
	p := New(j)
	explores := j.Recipe.Explorer != nil && j.ModelExploration() == nil
	if !p.Trains || p.TrainSteps == 0 && j.Recipe.Stages != keys.Auto && !j.Recipe.SlowBase && !explores {
		return 0
	}
	return p.Models()
}

// PointName names a point's folder and its records.
func PointName(point int) string { return fmt.Sprintf("point-%03d", point) }

// Key returns the key of the random numbers for one purpose at a point. A purpose's name must never change.
func Key(seed uint64, point int, purpose string) uint64 {
	h := fnv.New64a()
	_, _ = h.Write([]byte(purpose)) // hashes do not fail
	return kernels.SubKey(kernels.SubKey(seed, uint64(point)), h.Sum64())
}

// Training names the training of a point: its random numbers, its records and its cost.
const Training = "train"

// CeilDiv returns a / b, rounded up.
func CeilDiv(a, b int) int { return (a + b - 1) / b }

// Places returns where each of a plan's columns is among those that a target measures.
func Places(names []string, measured []phase.Column) []int {
	places := make([]int, len(names))
	for i, name := range names {
		places[i] = slices.IndexFunc(measured, func(c phase.Column) bool { return c.Name == name })
	}
	return places
}
