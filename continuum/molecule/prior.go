package molecule

import (
	"math"
	"sync"

	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
)

// prior is the equilibrium base at the start of a bridge: the user's frames, or chains of our own HMC.
type prior struct {
	*target
	measured phase.Observer // the state of a chain has room for each of its columns

	mu   sync.Mutex
	pool []float64 // internal coordinates
}

func newPrior(s *target, measured phase.Observer) *prior {
	p := &prior{target: s, measured: measured}
	for i := 0; i < len(s.prior); i += 3 * s.Atoms {
		p.pool = s.coordinates(p.pool, s.prior[i:])
	}
	return p
}

// priorSteps is the length of our HMC. A tuned one would be shorter, as burn-in is too brief to see the torsions move.
const priorSteps = 128

// chains describes the prior for paths of so many leapfrog steps. Between two of them, our own HMC runs for at least
// half the time of one.
func (p *prior) chains(substeps int) *system.Prior {
	if p.prior != nil {
		return &system.Prior{Chain: p.chain}
	}
	return &system.Prior{Chain: p.chain, Skip: substeps / (2 * priorSteps)}
}

// chain returns the sampler that feeds sampled paths.
func (p *prior) chain(sample system.ChainPlan) paths.Sampler {
	if p.prior != nil {
		return &runs{p, sample}
	}
	start := p.between(p.from, p.from)
	return paths.HMC(start, start, priorSteps, p.measured, sample.BurnIn)
}

// frames returns the pool that training and the starts of chains draw from. Without the user's, a short run makes one.
func (p *prior) frames(t *phase.Tile) []float64 {
	const burnIn, kept = 48, 256
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.pool != nil {
		return p.pool
	}
	defer t.Arena.Release(t.Arena.Mark())
	random, forces, chain := t.Random, t.Forces, p.chain(system.ChainPlan{BurnIn: burnIn})
	defer func() { t.Random, t.Forces = random, forces }()
	t.Random = kernels.Stream{} // the pool must not depend on which tile asks first
	state, records := t.Arena.Zeros(chain.StateRows()), t.Arena.Rows(len(chain.Records()))
	chain.Start(t, state)
	var pool []float64
	for step, mark := 0, t.Arena.Mark(); step < burnIn+kept; step++ {
		s, ok := chain.Step(t, state, step, records)
		if !ok {
			return make([]float64, p.Rows()) // the run is stopping, and will not use it
		}
		for i := 0; step >= burnIn && i < kernels.Lanes*len(s.X); i++ {
			pool = append(pool, s.X[i%len(s.X)][i/len(s.X)])
		}
		t.Arena.Release(mark)
	}
	p.pool = pool
	return pool
}

func setLane(z []kernels.Row, l int, pool []float64, frame int) {
	for row, v := range pool[frame*len(z):][:len(z)] {
		z[row][l] = v
	}
}

// base is the prior as the base of a path.
type base struct{ *prior }

// Draw takes frames of the pool, and moves them on a little. A network would otherwise learn the pool by heart.
func (b base) Draw(t *phase.Tile) {
	pool := b.frames(t)
	for l, u := range t.Uniform(1)[0] {
		setLane(t.X.Value, l, pool, int(u*float64(len(pool)/b.Rows())))
	}
	const steps, step, noWork = 10, 0.25, 0 // the step is for 300 K
	relaxer := moves.Hamiltonian{Interpolation: b.target, Steps: steps}
	relaxer.Relax(t, 0, step*math.Sqrt(b.from/300), noWork)
}

func (b base) AddLogDensity(t *phase.Tile) { moves.AddBaseLogDensity(t, b.target) }

// runs deals the user's frames out: each chain gets one run of consecutive ones, and goes round it.
type runs struct {
	*prior
	system.ChainPlan
}

func (*runs) StateRows() int                   { return 0 }
func (*runs) Records() []string                { return nil }
func (*runs) Start(*phase.Tile, []kernels.Row) {}

func (r *runs) Step(t *phase.Tile, _ []kernels.Row, step int, _ []kernels.Row) (phase.Sample, bool) {
	s, frames := phase.Sample{X: t.Arena.Rows(r.Rows()), Energy: t.Arena.Row()}, len(r.pool)/r.Rows()
	for l := range kernels.Lanes {
		chain := (int(t.Random.Path) + l) % r.Count
		first, end := chain*frames/r.Count, (chain+1)*frames/r.Count
		setLane(s.X, l, r.pool, first+max(0, step-r.BurnIn)%max(1, end-first))
	}
	return s, true
}
