package paths

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// IMH is independent Metropolis-Hastings on paths: the state of a chain is a whole path, and a new forward path
// replaces it with the probability min(1, exp(-W' + W)).
func IMH(p *Proposal) Sampler {
	return imh{p}
}

type imh struct {
	*Proposal
}

// The state is a configuration, its energy and its path's work.
func (s imh) StateRows() int { return s.Target.Rows() + 2 }

func (imh) Records() []string { return []string{Accepted, Work} }

// Start makes a few transitions, so that no chain starts on a path that diverged.
func (s imh) Start(t *phase.Tile, state []kernels.Row) {
	const transitions = 4
	state[len(state)-1] = kernels.Fill(math.Inf(1))
	records, mark := t.Arena.Rows(maxRecords), t.Arena.Mark()
	for i := range transitions {
		s.Step(t, state, i, records)
		t.Arena.Release(mark)
	}
}

func (s imh) Step(t *phase.Tile, state []kernels.Row, _ int, records []kernels.Row) (phase.Sample, bool) {
	current, currentWork := sampleIn(s.Target, state), state[len(state)-1:]
	next := s.Forward(t)
	if t.Stopped() {
		return current, false
	}
	records[1] = t.Work.Value[0]
	accept(t, current, next, &currentWork[0], &records[1], &records[0])
	t.Kernels.Select(currentWork, &records[0], t.Work.Value)
	return current, true
}
