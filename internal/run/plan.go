// Package run carries a job out: it plans the work, shards it, checkpoints it and resumes it.
//
// Every number is a function of the job. The work is cut into units that do not depend on each other, on the worker
// that runs them, or on where they were interrupted, so any checkpoints of one job can be merged.
package run

import (
	"fmt"

	"github.com/nhmc-batch/nhmc/internal/job"
	"github.com/nhmc-batch/nhmc/kernels"
)

// plan is the size of a job. Checkpoints carry it, so that a folder's progress can be told without its inputs.
type plan struct {
	Labels     []string `json:"labels"` // of the points
	TrainSteps int      `json:"train_steps"`
	Trains     bool     `json:"trains"` // whether any method needs a proposal
	Shared     bool     `json:"shared"` // whether all points use the first one's parameters
	Series     []series `json:"series"`
}

// series is what one sampler draws at each point: chains side by side, in units of eight. Independent paths are
// chains without a state. Sample i is step i / Width of chain i % Width, after the burn-in.
type series struct {
	Name    string `json:"name"`
	Method  string `json:"method"`
	Chained bool   `json:"chained"`
	Width   int    `json:"width"`
	Samples int    `json:"samples"`
	BurnIn  int    `json:"burn_in"`
	Keep    int    `json:"keep"`  // configurations
	Every   int    `json:"every"` // steps between them
}

// independentWidth cuts independent paths into enough units for many large nodes. Results depend on it.
const independentWidth = 1 << 15

// minTransitions is the shortest chain that has an R-hat.
const minTransitions = 4

func newPlan(j *job.Job) plan {
	p := plan{Shared: j.Recipe.Shared}
	for _, point := range j.Study.Points {
		p.Labels = append(p.Labels, point.Label)
	}
	for _, name := range j.Sampling.Methods {
		for _, d := range drawsOf(j, name) {
			s := series{d.name, name, false, independentWidth, j.Sampling.Paths, 0, 0, 1}
			if d.chained {
				s = series{d.name, name, true, j.Sampling.Chains, j.Sampling.Chains * j.Sampling.Transitions, j.Sampling.BurnIn, 0, j.Output.Every}
			}
			if d.chained && d.forward {
				s.Samples, s.Every = s.Width*max(minTransitions, ceilDiv(j.Sampling.Paths, s.Width)), 1
			}
			if d.name == name {
				s.Keep = j.Output.Configurations
			}
			p.Series, p.Trains = append(p.Series, s), p.Trains || !d.baseline
		}
	}
	if p.Trains {
		p.TrainSteps = j.Train.Steps
	}
	return p
}

// PointsToTrain returns how many of a job's points have a proposal to train.
func PointsToTrain(j *job.Job) int {
	p := newPlan(j)
	return min(1, p.TrainSteps) * p.models()
}

// models returns how many points have parameters of their own. They are the first ones.
func (p *plan) models() int {
	if p.Shared {
		return min(1, len(p.Labels))
	}
	return len(p.Labels)
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

func (s series) units() int { return ceilDiv(min(s.Width, s.Samples), kernels.Lanes) }

// steps returns how many steps a unit makes, burn-in included.
func (s series) steps(unit int) int {
	return s.BurnIn + ceilDiv(s.Samples-unit*kernels.Lanes, s.Width)
}

// kept returns how many configurations the series keeps.
func (s series) kept() int {
	if !s.Chained {
		return min(s.Keep, s.Samples)
	}
	return min(s.Keep, ceilDiv(s.Samples/s.Width, s.Every)*s.Width)
}

// keptTiles returns how many of a unit's first steps after the burn-in keep their configurations.
func (s series) keptTiles(unit, steps int) int {
	return min(ceilDiv(steps, s.Every), ceilDiv(max(0, s.Keep-unit*kernels.Lanes), s.Width))
}

func pointName(point int) string { return fmt.Sprintf("point-%03d", point) }

// Shard is one of Count equal shares of a job's units. The zero value is the whole job.
type Shard struct {
	Index, Count int
}

func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

// unitID names a unit by its places in the plan.
type unitID struct {
	point, series, unit int
}

// turn is a unit's place when the units are dealt out to shards. Each series starts at another shard, because most
// have only a few units.
func (p *plan) turn(id unitID) int {
	return (id.point*len(p.Series)+id.series)*ceilDiv(p.Series[id.series].Width, kernels.Lanes) + id.unit
}

func (s Shard) owns(p *plan, id unitID) bool { return s.Count == 0 || p.turn(id)%s.Count == s.Index }

// each visits the units of a shard, in order.
func (p *plan) each(shard Shard, visit func(id unitID, s series)) {
	for point := range p.Labels {
		for i, s := range p.Series {
			for unit := range s.units() {
				if id := (unitID{point, i, unit}); shard.owns(p, id) {
					visit(id, s)
				}
			}
		}
	}
}
