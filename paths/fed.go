package paths

import (
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// Fed draws forward paths from an equilibrium base: each starts where a chain on the base is. The base's density need
// not be normalised, and the mean of exp(-W) is then the ratio of the two Z, which is Jarzynski's equality
// (arXiv:cond-mat/9610209) as he stated it. The paths of a chain are correlated.
func Fed(p *Proposal, chain Sampler, skip, burnIn int) Sampler {
	return fed{p, chain, skip, burnIn}
}

type fed struct {
	*Proposal
	chain  Sampler
	skip   int // transitions of the chain between two paths, beside the one that each step makes
	burnIn int // steps in which only the chain runs
}

func (s fed) StateRows() int { return s.chain.StateRows() }

func (fed) Records() []string { return []string{Work} }

func (s fed) Start(t *phase.Tile, state []kernels.Row) { s.chain.Start(t, state) }

func (s fed) Step(t *phase.Tile, state []kernels.Row, step int, records []kernels.Row) (end phase.Sample, ok bool) {
	chainRecords := t.Arena.Rows(maxRecords)
	burnedIn := step >= s.burnIn
	ok = t.Attempt(state, func() {
		if burnedIn {
			s.skipTransitions(t, state, step, chainRecords)
		}
		end, _ = s.chain.Step(t, state, step, chainRecords)
		if burnedIn && !t.Stopped() {
			s.Begin(t)
			t.Copy(t.X.Value, end.X)
			end = s.forwardFromState(t)
			records[0] = t.Work.Value[0]
		}
	})
	return end, ok
}

func (s fed) skipTransitions(t *phase.Tile, state []kernels.Row, step int, records []kernels.Row) {
	mark := t.Arena.Mark()
	for i := 0; i < s.skip && !t.Stopped(); i++ {
		s.chain.Step(t, state, step, records)
		t.Arena.Release(mark)
	}
}
