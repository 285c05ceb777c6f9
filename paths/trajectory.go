package paths

import "github.com/nhmc-batch/nhmc/kernels"

// hamiltonian is one HMC update at a level of a bridge.
type hamiltonian struct {
	bridge Bridge
	level  float64
	step   float64
	steps  int
}

// point is a configuration with its energy and its force, in one run of rows.
type point struct {
	Sample
	force, all []kernels.Row
}

func pointRows(s Space) int { return s.Rows() + 1 + s.Tangents() }

func pointIn(s Space, rows []kernels.Row) point {
	n, all := s.Rows(), rows[:pointRows(s)]
	return point{Sample{all[:n], &all[n]}, all[n+1:], all}
}

// verdict is how an HMC update went.
type verdict struct {
	accepted, probability, deltaH kernels.Row
}

// integrate moves a point along a leapfrog trajectory from fresh momenta, and sets deltaH to its error.
func (h hamiltonian) integrate(t *Tile, at point, deltaH *kernels.Row) {
	k, p := t.Kernels, t.Arena.Rows(len(at.force))
	k.Normal(p, &t.Random)
	k.Scale(deltaH.One(), -1, at.Energy.One())
	k.SumProducts(deltaH, -0.5, p, p)

	h.bridge.Leap(t, at.X, p, at.force, h.step/2, h.step)
	for i := 1; i < h.steps && !t.Stopped(); i++ {
		h.bridge.EnergyAt(t, h.level, at.X, nil, at.force)
		h.bridge.Leap(t, at.X, p, at.force, h.step, h.step)
	}
	h.bridge.Mend(t, at.X)
	h.bridge.EnergyAt(t, h.level, at.X, at.Energy, at.force)
	k.Axpy(p, h.step/2, at.force)

	k.Axpy(deltaH.One(), 1, at.Energy.One())
	k.SumProducts(deltaH, 0.5, p, p)
}

// propose moves a point along a trajectory, and decides which lanes accept that.
func (h hamiltonian) propose(t *Tile, at point, v *verdict) {
	h.integrate(t, at, &v.deltaH)
	for l, dH := range &v.deltaH {
		v.probability[l] = logRatio(0, dH)
	}
	t.metropolis(&v.accepted, &v.probability)
}
