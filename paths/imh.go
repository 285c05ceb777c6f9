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

func (s imh) Start(t *phase.Tile, state []kernels.Row) { s.start(t, state, &state[len(state)-1]) }

// start makes a few transitions, so that no chain starts on a path that diverged.
func (s imh) start(t *phase.Tile, state []kernels.Row, work *kernels.Row) {
	const transitions = 4
	*work = kernels.Fill(math.Inf(1))
	records, mark := t.Arena.Rows(maxRecords), t.Arena.Mark()
	for i := 0; i < transitions && !t.Stopped(); i++ {
		s.transition(t, state, work, records)
		t.Arena.Release(mark)
	}
}

func (s imh) Step(t *phase.Tile, state []kernels.Row, _ int, records []kernels.Row) (phase.Sample, bool) {
	currentWork := &state[len(state)-1]
	return sampleIn(s.Target, state), t.Attempt(state, func() { s.transition(t, state, currentWork, records) })
}

func (s imh) transition(t *phase.Tile, state []kernels.Row, currentWork *kernels.Row, records []kernels.Row) {
	current := sampleIn(s.Target, state)
	before := t.Before(current.X)
	s.beginIn(t, current.X)
	next := s.forwardFromBase(t)
	if t.Stopped() {
		return
	}
	records[1] = t.Work.Value[0]
	t.Metropolis(&records[0], &kernels.Row{}, currentWork, &records[1])
	settle(t, current, &records[0], next, before)
	t.Kernels.Select(currentWork.One(), &records[0], t.Work.Value)
}
