package moves

import (
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// BaseDistribution is a simple normalised distribution on the target's space: its energy is minus its log density.
type BaseDistribution interface {
	phase.Target
	phase.Source
}

// Linear is the interpolation (1 - alpha) E_0 + alpha E from a base to a target: the geometric mean of their densities.
// It is also the [paths.Base] of paths along it.
type Linear struct {
	phase.Target
	From BaseDistribution
}

// EnergyAt implements [phase.Interpolation].
func (b *Linear) EnergyAt(t *phase.Tile, alpha float64, x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
	b.Energy(t, x, energy, force)
	if alpha == 1 {
		return
	}
	defer t.Arena.Release(t.Arena.Mark())
	var baseEnergy *kernels.Row
	var baseForce []kernels.Row
	if energy != nil {
		baseEnergy = t.Arena.Row()
	}
	if force != nil {
		baseForce = t.Arena.Rows(len(force))
	}
	b.From.Energy(t, x, baseEnergy, baseForce)
	if energy != nil {
		mix(t.Shared(), energy.One(), alpha, baseEnergy.One())
	}
	mix(t.Shared(), force, alpha, baseForce)
}

// mix sets y = alpha y + (1 - alpha) x.
func mix(k autodiff.SharedKernels, y []kernels.Row, alpha float64, x []kernels.Row) {
	k.Scale(y, alpha, y)
	k.Axpy(y, 1-alpha, x)
}

// Draw implements [paths.Base].
func (b *Linear) Draw(t *phase.Tile) { b.From.Draw(t, t.X.Value[:b.Rows()]) }

// AddLogDensity implements [paths.Base].
func (b *Linear) AddLogDensity(t *phase.Tile) {
	energy := t.Arena.Row()
	b.From.Energy(t, t.X.Value[:b.Rows()], energy, nil)
	t.Kernels.Axpy(t.Work.Value, -1, energy.One())
}

// AddBaseLogDensity is AddLogDensity for the base whose energy is that of an interpolation at alpha = 0.
func AddBaseLogDensity(t *phase.Tile, b phase.Interpolation) {
	x, energy := t.X.Value[:b.Rows()], t.Arena.Row()
	b.EnergyAt(t, 0, x, energy, nil)
	t.Kernels.Axpy(t.Work.Value, -1, energy.One())
	if !t.Recording() {
		return
	}

	// The adjoint can be added at once: a reverse path ends here, and a forward one draws this base without parameters.
	force, weight := t.Arena.Rows(b.Tangents()), t.Arena.Row()
	b.EnergyAt(t, 0, x, nil, force)
	t.Kernels.Scale(weight.One(), -1, t.Work.Adjoint)
	b.AddGradient(t, t.X.Adjoint[:b.Rows()], weight, x, force)
}
