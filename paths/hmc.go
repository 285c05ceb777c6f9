package paths

import (
	"math"

	"github.com/nhmc-batch/nhmc/kernels"
)

// HMC is plain Hamiltonian Monte Carlo, the baseline. Each tile tunes its step size and its number of steps during
// burn-in, and holds both fixed afterwards.
type HMC struct {
	bridge   Bridge
	start    Source
	observer Observer
	columns  []Column
	burnIn   int
}

// fixed is a target as a bridge that is the same at every level.
type fixed struct{ Target }

func (f fixed) EnergyAt(t *Tile, _ float64, x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
	f.Energy(t, x, energy, force)
}

// NewHMC returns chains on a target that begin at draws of start. The observer says what should decorrelate.
func NewHMC(target Target, start Source, observer Observer, burnIn int) *HMC {
	return &HMC{fixed{target}, start, observer, observer.Columns(), burnIn}
}

// StateRows implements [Sampler].
func (s *HMC) StateRows() int { return pointRows(s.bridge) + tuningRows(len(s.columns)) }

// Records implements [Sampler].
func (*HMC) Records() []string { return []string{Accepted, DeltaH} }

func (s *HMC) view(state []kernels.Row) (point, tuning) {
	return pointIn(s.bridge, state), tuning{state[pointRows(s.bridge):], s.columns, s.burnIn, mostRungs}
}

// Start implements [Sampler].
func (s *HMC) Start(t *Tile, state []kernels.Row) {
	at, tune := s.view(state)
	s.start.Draw(t, at.X)
	s.bridge.EnergyAt(t, 1, at.X, at.Energy, at.force)
	tune.start(8)
}

// Step implements [Sampler].
func (s *HMC) Step(t *Tile, state []kernels.Row, step int, records []kernels.Row) (Sample, bool) {
	at, tune := s.view(state)
	size, steps := tune.trajectory(step)

	// A trajectory of fixed length can return to where it began.
	u := &t.Uniform(1)[0]
	h := hamiltonian{s.bridge, 1, size * (0.9 + 0.2*u[0]), max(1, int(math.Round(steps*(0.5+u[1]))))}
	var v verdict
	next := pointIn(s.bridge, t.Save(at.all))
	if h.propose(t, next, &v); t.Stopped() {
		return at.Sample, false
	}
	t.Kernels.Select(at.all, &v.accepted, next.all)
	records[0], records[1] = v.accepted, v.deltaH
	if step < s.burnIn {
		tune.learn(t, s.observer, step, at.Sample, laneMean(&v.probability))
	}
	return at.Sample, true
}
