package paths

import (
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// HeatBath is the local baseline: a heat-bath sweep and some over-relaxation sweeps in each transition. Each tile
// chooses their number during burn-in.
func HeatBath(target phase.Target, start phase.Source, sweeper phase.Sweeper, alpha float64, observer phase.Observer, burnIn int) Sampler {
	return &heatBath{target, start, sweeper, observer, alpha, burnIn}
}

type heatBath struct {
	Target   phase.Target
	Source   phase.Source // of the first configurations
	Sweeper  phase.Sweeper
	Observer phase.Observer
	Alpha    float64 // of the sweeper's bridge
	BurnIn   int
}

// sweepRungs tries 1, 2, 4 and 8 sweeps.
const sweepRungs = 4

func (s *heatBath) StateRows() int { return s.Target.Rows() + tuningRows(len(s.Observer.Columns())) }

func (*heatBath) Records() []string { return nil }

func (s *heatBath) view(state []kernels.Row) ([]kernels.Row, tuning) {
	return state[:s.Target.Rows()], tuning{state[s.Target.Rows():], s.Observer.Columns(), s.BurnIn, sweepRungs}
}

func (s *heatBath) Start(t *phase.Tile, state []kernels.Row) {
	x, tune := s.view(state)
	s.Source.Draw(t, x)
	tune.start(2)
}

func (s *heatBath) Step(t *phase.Tile, state []kernels.Row, step int, _ []kernels.Row) (phase.Sample, bool) {
	x, tune := s.view(state)
	next := phase.Sample{X: t.Save(x), Energy: t.Arena.Row()}
	_, sweeps := tune.trajectory(step)
	s.Sweeper.HeatBath(t, s.Alpha, next.X, next.Energy, false)
	for range int(sweeps) - 1 {
		s.Sweeper.Overrelax(t, next.X, false)
	}
	if t.Stopped() {
		return next, false
	}
	s.Target.Reproject(t, next.X)
	s.Target.Energy(t, next.X, next.Energy, nil)
	copy(x, next.X)
	if step < s.BurnIn {
		tune.learn(t, s.Observer, step, next, targetAcceptance)
	}
	return next, true
}
