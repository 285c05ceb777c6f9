package paths

import (
	"github.com/nhmc-batch/nhmc/internal/engine/burnin"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// HeatBath is the local baseline: a heat-bath sweep and some over-relaxation sweeps in each transition, at the
// annealing parameter alpha of the sweeper. Each tile chooses their number during burn-in.
func HeatBath(
	target phase.Target, start phase.Source, sweeper phase.Sweeper, alpha float64, observer phase.Observer, burnIn int,
) Sampler {
	return &heatBath{target, start, sweeper, alpha, tuningPlan(observer, burnIn, sweepRungs)}
}

type heatBath struct {
	target  phase.Target
	start   phase.Source // of the first configurations
	sweeper phase.Sweeper
	alpha   float64
	plan    burnin.Plan
}

const (
	sweepRungs    = 4 // the ladder tries 1, 2, 4 and 8 sweeps
	initialSweeps = 2
)

func (s *heatBath) StateRows() int { return s.target.Rows() + s.plan.Rows() }

func (*heatBath) Records() []string { return nil }

func (s *heatBath) view(state []kernels.Row) ([]kernels.Row, burnin.Tuner) {
	n := s.target.Rows()
	return state[:n], s.plan.In(state[n:])
}

func (s *heatBath) Start(t *phase.Tile, state []kernels.Row) {
	x, tune := s.view(state)
	s.start.Draw(t, x)
	tune.Start(initialStep, initialSweeps)
}

func (s *heatBath) Step(t *phase.Tile, state []kernels.Row, step int, _ []kernels.Row) (phase.Sample, bool) {
	x, tune := s.view(state)
	end := phase.Sample{X: x, Energy: t.Arena.Row()}
	_, sweeps := tune.Settings(step)
	return end, t.Attempt(state, func() {
		s.sweeper.HeatBath(t, s.alpha, x, end.Energy, false)
		for range int(sweeps) - 1 {
			s.sweeper.Overrelax(t, x, false)
		}
		if t.Stopped() {
			return
		}
		s.target.Reproject(t, x)
		s.target.Energy(t, x, end.Energy, nil)
		tune.Learn(t, step, end, s.plan.Acceptance) // there is no step size to change
	})
}
