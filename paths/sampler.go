package paths

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/stats"
	"github.com/nhmc-batch/nhmc/kernels"
)

// The names of what samplers record about a step.
const (
	Work        = "work"         // of the path that was drawn forward
	ReverseWork = "reverse_work" // of the path that was drawn in reverse, with the same sign
	Accepted    = "accepted"     // 1 or 0
	DeltaH      = "delta_h"      // the energy error of an HMC trajectory
)

// Sampler advances eight independent chains. All that it remembers is in the state, so the state is the checkpoint.
type Sampler interface {
	// StateRows returns the size of the state.
	StateRows() int
	// Records names the rows that Step reports.
	Records() []string
	// Start fills a state of zeros.
	Start(t *Tile, state []kernels.Row)
	// Step makes the transition with the given number, and returns the configurations that it ends on. If the run
	// is stopped meanwhile, it may return false, and has then left the state as it was.
	Step(t *Tile, state []kernels.Row, step int, records []kernels.Row) (Sample, bool)
}

// logRatio is the log of the acceptance ratio of both Metropolis corrections: -W(proposed) + W(current). A path
// without a finite work is never accepted.
func logRatio(current, proposed float64) float64 {
	if !stats.Finite(proposed) {
		return math.NaN()
	}
	return current - proposed
}

// sampleIn views a state that starts with a configuration and its energy.
func sampleIn(s Space, state []kernels.Row) Sample {
	return Sample{state[:s.Rows()], &state[s.Rows()]}
}

// accept makes the Metropolis decision between two works, and copies the lanes of next that pass to current.
func accept(t *Tile, current, next Sample, currentWork, nextWork, accepted *kernels.Row) {
	var ratio kernels.Row
	for l := range ratio {
		ratio[l] = logRatio(currentWork[l], nextWork[l])
	}
	t.metropolis(accepted, &ratio)
	t.Kernels.Select(current.X, accepted, next.X)
	t.Kernels.Select(current.Energy.One(), accepted, next.Energy.One())
}

// Independent draws independent forward paths, for path-SNIS to weight by exp(-W).
type Independent struct {
	*Proposal
}

// StateRows implements [Sampler].
func (Independent) StateRows() int { return 0 }

// Records implements [Sampler].
func (Independent) Records() []string { return []string{Work} }

// Start implements [Sampler].
func (Independent) Start(*Tile, []kernels.Row) {}

// Step implements [Sampler].
func (s Independent) Step(t *Tile, _ []kernels.Row, _ int, records []kernels.Row) (Sample, bool) {
	end := s.Forward(t)
	records[0] = t.Work.Value[0]
	return end, !t.Stopped()
}

// Pullback draws reverse paths from independent draws of the target, for targets that have an exact sampler.
type Pullback struct {
	*Proposal
	Exact Source
}

// StateRows implements [Sampler].
func (Pullback) StateRows() int { return 0 }

// Records implements [Sampler].
func (Pullback) Records() []string { return []string{ReverseWork} }

// Start implements [Sampler].
func (Pullback) Start(*Tile, []kernels.Row) {}

// Step implements [Sampler].
func (s Pullback) Step(t *Tile, _ []kernels.Row, _ int, records []kernels.Row) (Sample, bool) {
	end := Sample{t.Arena.Rows(s.Target.Rows()), t.Arena.Row()}
	s.Exact.Draw(t, end.X)
	s.Target.Energy(t, end.X, end.Energy, nil)
	s.Reverse(t, end)
	records[0] = t.Work.Value[0]
	return end, !t.Stopped()
}
