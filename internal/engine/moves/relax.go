package moves

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// Relaxer lets configurations settle at one level of a bridge.
type Relaxer interface {
	// Relax updates t.X, and adds sign * (E_t(x) - E_t(x') + whatever it does not keep in balance) to the work. For a
	// negative sign it runs in reverse. It returns, for each lane, a number that a good step size makes about 0.8.
	Relax(t *phase.Tile, alpha, step, sign float64) kernels.Row
}

// relaxAcceptance is the mean of what [Relaxer.Relax] returns at a good step size.
const relaxAcceptance = 0.8

// relax is the move that applies a relaxer.
type relax struct {
	Relaxer
	alpha, step autodiff.Param // one coefficient each
}

func (m *relax) Forward(t *phase.Tile) { m.apply(t, 1) }
func (m *relax) Reverse(t *phase.Tile) { m.apply(t, -1) }

func (m *relax) apply(t *phase.Tile, sign float64) kernels.Row {
	return m.Relax(t, t.Values(m.alpha)[0], t.Values(m.step)[0], sign)
}

// Hamiltonian relaxes by HMC, which is in detailed balance and so is its own reverse.
type Hamiltonian struct {
	Interpolation phase.Interpolation
	Steps         int
}

// Relax implements [Relaxer].
func (m *Hamiltonian) Relax(t *phase.Tile, alpha, step, sign float64) kernels.Row {
	at := hmcStateAt(t, m.Interpolation, alpha)
	before := &t.Save(at.Energy.One())[0]
	var v phase.MetropolisTest
	h, change := phase.Trajectory{Interpolation: m.Interpolation, Alpha: alpha, Step: step, Steps: m.Steps}, t.Arena.Row()
	h.Propose(t, at, &v)
	t.Kernels.Axpy(before.One(), -1, at.Energy.One())
	t.Kernels.Select(change.One(), &v.Accepted, before.One())
	t.Kernels.Axpy(t.Work.Value, sign, change.One())
	t.Kernels.Select(t.X.Value[:len(at.X)], &v.Accepted, at.X)
	return v.Probability
}

// hmcStateAt copies t.X, and evaluates it at a alpha.
func hmcStateAt(t *phase.Tile, b phase.Interpolation, alpha float64) phase.HMCState {
	at := phase.HMCStateIn(b, t.Arena.Rows(phase.HMCStateRows(b)))
	t.Kernels.Scale(at.X, 1, t.X.Value)
	b.EnergyAt(t, alpha, at.X, at.Energy, at.Force)
	return at
}

// Unadjusted relaxes by a leapfrog stage with standard normal momenta and no accept step. The integrator's error
// goes into the work instead, so the step must shrink as the path gets more stages.
type Unadjusted struct {
	Interpolation phase.Interpolation
	Steps, Stages int
}

// Relax implements [Relaxer].
func (m *Unadjusted) Relax(t *phase.Tile, alpha, step, sign float64) (quality kernels.Row) {
	at := hmcStateAt(t, m.Interpolation, alpha)
	t.Kernels.Axpy(t.Work.Value, sign, at.Energy.One())
	phase.Trajectory{Interpolation: m.Interpolation, Alpha: alpha, Step: step, Steps: m.Steps}.Integrate(t, at, &quality)
	t.Kernels.Axpy(t.Work.Value, sign, quality.One())
	t.Kernels.Axpy(t.Work.Value, -sign, at.Energy.One())
	copy(t.X.Value, at.X)

	// This scale lets the errors of all stages add about 0.1 to the variance of the work.
	for l, dH := range quality {
		if quality[l] = kernels.Exp(-math.Abs(dH) * math.Sqrt(float64(m.Stages))); math.IsNaN(dH) {
			quality[l] = 0
		}
	}
	return quality
}

// Sweeps relaxes by one heat-bath sweep and then some over-relaxation sweeps. It has no step size.
type Sweeps struct {
	Sweeper         phase.Sweeper
	Overrelaxations int
}

// Relax implements [Relaxer].
func (m *Sweeps) Relax(t *phase.Tile, alpha, _, sign float64) kernels.Row {
	change := t.Arena.Row()
	if sign > 0 {
		m.Sweeper.HeatBath(t, alpha, t.X.Value, change, false)
	}
	for range m.Overrelaxations {
		m.Sweeper.Overrelax(t, t.X.Value, sign < 0)
	}
	if sign < 0 {
		m.Sweeper.HeatBath(t, alpha, t.X.Value, change, true)
	}
	t.Kernels.Axpy(t.Work.Value, -sign, change.One())
	return kernels.Fill(relaxAcceptance)
}
