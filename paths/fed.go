package paths

import (
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// Fed draws forward paths from an equilibrium base: each starts where a chain on the base is. The base's density
// need not be normalised, and the mean of exp(-W) is then the ratio of the two Z. The paths of a chain are correlated.
func Fed(p *Proposal, chain Sampler, skip, burnIn int) Sampler {
	return fed{p, chain, skip, burnIn}
}

type fed struct {
	*Proposal
	Chain  Sampler
	Skip   int // transitions of the chain between two paths, beside the one that each step makes
	BurnIn int // steps in which only the chain runs
}

func (s fed) StateRows() int { return s.Chain.StateRows() }

func (fed) Records() []string { return []string{Work} }

func (s fed) Start(t *phase.Tile, state []kernels.Row) { s.Chain.Start(t, state) }

func (s fed) Step(t *phase.Tile, state []kernels.Row, step int, records []kernels.Row) (phase.Sample, bool) {
	const maxRecords = 3
	next := t.Save(state)
	theirs, mark := t.Arena.Rows(maxRecords), t.Arena.Mark()
	for i := 0; i < s.Skip && step >= s.BurnIn; i++ {
		s.Chain.Step(t, next, step, theirs)
		t.Arena.Release(mark)
	}
	end, ok := s.Chain.Step(t, next, step, theirs)
	if ok && step >= s.BurnIn {
		s.Begin(t)
		copy(t.X.Value, end.X)
		end = s.onward(t)
		records[0] = t.Work.Value[0]
	}
	if t.Stopped() {
		return end, false
	}
	copy(state, next)
	return end, true
}
