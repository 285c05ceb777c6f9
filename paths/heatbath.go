package paths

import "github.com/nhmc-batch/nhmc/kernels"

// HeatBath is the local baseline: a heat-bath sweep and some over-relaxation sweeps in each transition. Each tile
// chooses their number during burn-in.
type HeatBath struct {
	Target   Target
	Source   Source // of the first configurations
	Sweeper  Sweeper
	Observer Observer
	Level    float64 // of the sweeper's bridge
	BurnIn   int
}

// sweepRungs tries 1, 2, 4 and 8 sweeps.
const sweepRungs = 4

// StateRows implements [Sampler].
func (s *HeatBath) StateRows() int { return s.Target.Rows() + tuningRows(len(s.Observer.Columns())) }

// Records implements [Sampler].
func (*HeatBath) Records() []string { return nil }

func (s *HeatBath) view(state []kernels.Row) ([]kernels.Row, tuning) {
	return state[:s.Target.Rows()], tuning{state[s.Target.Rows():], s.Observer.Columns(), s.BurnIn, sweepRungs}
}

// Start implements [Sampler].
func (s *HeatBath) Start(t *Tile, state []kernels.Row) {
	x, tune := s.view(state)
	s.Source.Draw(t, x)
	tune.start(2)
}

// Step implements [Sampler].
func (s *HeatBath) Step(t *Tile, state []kernels.Row, step int, _ []kernels.Row) (Sample, bool) {
	x, tune := s.view(state)
	next := Sample{t.Save(x), t.Arena.Row()}
	_, sweeps := tune.trajectory(step)
	s.Sweeper.HeatBath(t, s.Level, next.X, next.Energy, false)
	for range int(sweeps) - 1 {
		s.Sweeper.Overrelax(t, next.X, false)
	}
	if t.Stopped() {
		return next, false
	}
	s.Target.Mend(t, next.X)
	s.Target.Energy(t, next.X, next.Energy, nil)
	copy(x, next.X)
	if step < s.BurnIn {
		tune.learn(t, s.Observer, step, next, targetAcceptance)
	}
	return next, true
}
