package paths

import (
	"github.com/nhmc-batch/nhmc/internal/autodiff"
	"github.com/nhmc-batch/nhmc/kernels"
)

// Relax is an HMC update at one level of a bridge. It satisfies detailed balance, so it is its own reverse, and it
// adds E_t(x) - E_t(x') to the work.
type Relax struct {
	Bridge      Bridge
	Level, Step autodiff.Param // one coefficient each
	Steps       int
}

// Forward implements [Move].
func (m *Relax) Forward(t *Tile) { m.relax(t, 1) }

// Reverse implements [Move].
func (m *Relax) Reverse(t *Tile) { m.relax(t, -1) }

// relax returns the probability that each lane had of accepting.
func (m *Relax) relax(t *Tile, sign float64) kernels.Row {
	h := hamiltonian{m.Bridge, t.Values(m.Level)[0], t.Values(m.Step)[0], m.Steps}
	at := pointIn(m.Bridge, t.Arena.Rows(pointRows(m.Bridge)))
	copy(at.X, t.X.Value)
	m.Bridge.EnergyAt(t, h.level, at.X, at.Energy, at.force)
	t.Kernels.Axpy(t.Work.Value, sign, at.Energy.One())
	var v verdict
	h.update(t, at, &v)
	t.Kernels.Axpy(t.Work.Value, -sign, at.Energy.One())
	copy(t.X.Value, at.X)
	return v.probability
}
