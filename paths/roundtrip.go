package paths

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// RoundTrip is the shared-bridge chain: from x it draws a reverse path to a bridge u, and from u a forward path to y,
// and accepts y with the probability min(1, exp(-W(u to y) + W(u to x))). For annealing paths, that is Neal's method of
// tempered transitions (1996).
func RoundTrip(p *Proposal) Sampler {
	return roundTrip{p}
}

type roundTrip struct {
	*Proposal
}

// The state is a configuration and its energy.
func (s roundTrip) StateRows() int { return s.Target.Rows() + 1 }

func (roundTrip) Records() []string { return []string{Accepted, Work, ReverseWork} }

func (s roundTrip) Start(t *phase.Tile, state []kernels.Row) { imh(s).start(t, state, t.Arena.Row()) }

func (s roundTrip) Step(t *phase.Tile, state []kernels.Row, _ int, records []kernels.Row) (phase.Sample, bool) {
	current := sampleIn(s.Target, state)
	return current, t.Attempt(state, func() { s.transition(t, current, records) })
}

func (s roundTrip) transition(t *phase.Tile, current phase.Sample, records []kernels.Row) {
	before := t.Before(current.X)
	s.beginIn(t, current.X)
	s.reverseFrom(t, current)
	records[2] = t.Work.Value[0]
	next := s.forwardFromState(t)
	if t.Stopped() {
		return
	}
	records[1] = t.Work.Value[0]

	// The way back from y would be refused for a path without a finite work, so the way there must be too.
	back := records[2]
	for l, w := range back {
		if !stats.Finite(w) {
			back[l] = math.NaN()
		}
	}
	t.Metropolis(&records[0], &kernels.Row{}, &back, &records[1])
	settle(t, current, &records[0], next, before)
}
