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

// update moves the lanes of at that accept their trajectory. If the run is stopped, it changes nothing and
// returns false.
func (h hamiltonian) update(t *Tile, at point, v *verdict) bool {
	defer t.Arena.Release(t.Arena.Mark())
	k, next := t.Kernels, pointIn(h.bridge, t.Save(at.all))
	p := t.Arena.Rows(len(at.force))
	k.Normal(p, &t.Random)
	k.Scale(v.deltaH.One(), -1, at.Energy.One())
	k.SumProducts(&v.deltaH, -0.5, p, p)

	k.Axpy(p, h.step/2, next.force)
	for range h.steps - 1 {
		if t.Stopped() {
			return false
		}
		h.bridge.Drift(t, next.X, h.step, p)
		h.bridge.EnergyAt(t, h.level, next.X, nil, next.force)
		k.Axpy(p, h.step, next.force)
	}
	h.bridge.Drift(t, next.X, h.step, p)
	h.bridge.EnergyAt(t, h.level, next.X, next.Energy, next.force)
	k.Axpy(p, h.step/2, next.force)

	k.Axpy(v.deltaH.One(), 1, next.Energy.One())
	k.SumProducts(&v.deltaH, 0.5, p, p)
	for l, dH := range v.deltaH {
		v.probability[l] = logRatio(0, dH)
	}
	t.metropolis(&v.accepted, &v.probability)
	k.Select(at.all, &v.accepted, next.all)
	return true
}
