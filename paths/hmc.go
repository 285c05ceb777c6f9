package paths

import (
	"cmp"
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

type hmc struct {
	interpolation phase.Interpolation
	start         phase.Source
	steps         int
	observer      phase.Observer
	columns       []phase.Column
	burnIn        int
}

// fixed is a target as a bridge that is the same at every alpha.
type fixed struct{ phase.Target }

func (f fixed) EnergyAt(t *phase.Tile, _ float64, x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
	f.Energy(t, x, energy, force)
}

// HMC returns chains of plain HMC, the baseline, that begin at draws of start. Each tile tunes its step size during
// burn-in. If steps is 0, it tunes their mean number too, so that the observer's columns decorrelate fastest.
func HMC(target phase.Target, start phase.Source, steps int, observer phase.Observer, burnIn int) Sampler {
	return &hmc{fixed{target}, start, steps, observer, observer.Columns(), burnIn}
}

func (s *hmc) StateRows() int {
	return phase.HMCStateRows(s.interpolation) + tuningRows(len(s.columns))
}

func (*hmc) Records() []string { return []string{Accepted, DeltaH} }

func (s *hmc) view(state []kernels.Row) (phase.HMCState, tuning) {
	tune := tuning{state[phase.HMCStateRows(s.interpolation):], s.columns, s.burnIn, maxRungs}
	if s.steps > 0 {
		tune.rungs = 0
	}
	return phase.HMCStateIn(s.interpolation, state), tune
}

func (s *hmc) Start(t *phase.Tile, state []kernels.Row) {
	at, tune := s.view(state)
	s.start.Draw(t, at.X)
	s.interpolation.EnergyAt(t, 1, at.X, at.Energy, at.Force)
	tune.start(float64(cmp.Or(s.steps, 8)))
}

func (s *hmc) Step(t *phase.Tile, state []kernels.Row, step int, records []kernels.Row) (phase.Sample, bool) {
	at, tune := s.view(state)
	size, steps := tune.trajectory(step)

	// A trajectory of fixed length can return to where it began.
	u := &t.Uniform(1)[0]
	h := phase.Trajectory{Interpolation: s.interpolation, Alpha: 1, Step: size * (0.9 + 0.2*u[0]), Steps: max(1, int(math.Round(steps*(0.5+u[1]))))}
	var v phase.MetropolisTest
	next := phase.HMCStateIn(s.interpolation, t.Save(at.All))
	if h.Propose(t, next, &v); t.Stopped() {
		return at.Sample, false
	}
	t.Kernels.Select(at.All, &v.Accepted, next.All)
	records[0], records[1] = v.Accepted, v.DeltaH
	if step < s.burnIn {
		tune.learn(t, s.observer, step, at.Sample, laneMean(&v.Probability))
	}
	return at.Sample, true
}
