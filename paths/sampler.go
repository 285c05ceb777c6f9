package paths

import (
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// The names of what samplers record about a step.
const (
	Work        = "work"         // of the path that was drawn forward
	ReverseWork = "reverse_work" // of the path that was drawn in reverse, with the same sign
	Accepted    = "accepted"     // 1 or 0; after local sweeps, the share of the sites
	DeltaH      = "delta_h"      // the energy error of an HMC trajectory
)

// maxRecords is the most that a sampler records: a round trip has its acceptance and two works.
const maxRecords = 3

// Sampler advances eight independent chains. All that it remembers is in the state, so the state is the checkpoint.
type Sampler interface {
	// StateRows returns the size of the state.
	StateRows() int
	// Records names the rows that Step reports.
	Records() []string
	// Start fills a state of zeros.
	Start(t *phase.Tile, state []kernels.Row)
	// Step makes the transition with the given number, and returns the configurations that it ends on. If the run
	// is stopped meanwhile, it may return false, and has then left the state as it was.
	Step(t *phase.Tile, state []kernels.Row, step int, records []kernels.Row) (phase.Sample, bool)
}

// sampleIn views a state that starts with a configuration and its energy.
func sampleIn(s phase.Space, state []kernels.Row) phase.Sample {
	return phase.Sample{X: state[:s.Rows()], Energy: &state[s.Rows()]}
}

// settle ends an accept step: current becomes next in the lanes that were accepted, and the configuration from before
// in the others. The path to next may have run in the place of current.
func settle(t *phase.Tile, current phase.Sample, accepted *kernels.Row, next phase.Sample, before []kernels.Row) {
	if !phase.SameStart(current.X, next.X) {
		t.Copy(current.X, next.X)
	}
	t.Reject(current.X, accepted, before)
	t.Kernels.Select(current.Energy.One(), accepted, next.Energy.One())
}

// Independent draws independent forward paths, for self-normalised importance sampling to weight by exp(-W).
func Independent(p *Proposal) Sampler {
	return independent{p}
}

type independent struct {
	*Proposal
}

func (independent) StateRows() int { return 0 }

func (independent) Records() []string { return []string{Work} }

func (independent) Start(*phase.Tile, []kernels.Row) {}

func (s independent) Step(t *phase.Tile, _ []kernels.Row, _ int, records []kernels.Row) (phase.Sample, bool) {
	end := s.Forward(t)
	records[0] = t.Work.Value[0]
	return end, !t.Stopped()
}

// Pullback draws reverse paths from independent draws of the target, for targets that have an exact sampler.
func Pullback(p *Proposal, exact phase.Source) Sampler {
	return pullback{p, exact}
}

type pullback struct {
	*Proposal
	exact phase.Source
}

func (pullback) StateRows() int { return 0 }

func (pullback) Records() []string { return []string{ReverseWork} }

func (pullback) Start(*phase.Tile, []kernels.Row) {}

func (s pullback) Step(t *phase.Tile, _ []kernels.Row, _ int, records []kernels.Row) (phase.Sample, bool) {
	end := phase.Sample{X: t.Arena.Rows(s.Target.Rows()), Energy: t.Arena.Row()}
	s.exact.Draw(t, end.X)
	s.Target.Energy(t, end.X, end.Energy, nil)
	s.Reverse(t, end)
	records[0] = t.Work.Value[0]
	return end, !t.Stopped()
}
