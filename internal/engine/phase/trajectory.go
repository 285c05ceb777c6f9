package phase

import "github.com/nhmc-batch/nhmc/kernels"

// Trajectory is the proposal of Hybrid Monte Carlo (Duane, Kennedy, Pendleton and Roweth, 1987): leapfrog from fresh
// standard normal momenta, under one energy of an interpolation.
type Trajectory struct {
	Interpolation Interpolation
	Alpha         float64
	Step          float64
	Steps         int
}

// HMCState is a configuration with its energy and its force.
type HMCState struct {
	Sample
	Force []kernels.Row
	All   []kernels.Row // the three as one run of rows
}

// HMCStateRows returns the size of an [HMCState].
func HMCStateRows(s Space) int { return s.Rows() + 1 + s.Tangents() }

// HMCStateIn views the first rows as an [HMCState].
func HMCStateIn(s Space, rows []kernels.Row) HMCState {
	n, all := s.Rows(), rows[:HMCStateRows(s)]
	return HMCState{Sample: Sample{X: all[:n], Energy: &all[n]}, Force: all[n+1:], All: all}
}

// MetropolisTest is how the accept step of an HMC update went in each lane.
type MetropolisTest struct {
	Accepted, Probability, DeltaH kernels.Row
}

// Integrate moves a state along the trajectory, and sets deltaH to the change of the Hamiltonian. If the run is
// stopped, both mean nothing.
func (h Trajectory) Integrate(t *Tile, at HMCState, deltaH *kernels.Row) {
	k, energies := t.Kernels, h.Interpolation
	p := t.Arena.Rows(len(at.Force))
	t.DrawNormal(p)
	k.Scale(deltaH.One(), -1, at.Energy.One())
	t.Shared().SumProducts(deltaH, -0.5, p, p)

	energies.KickDrift(t, at.X, p, at.Force, h.Step/2, h.Step)
	for range h.Steps - 1 {
		if t.Stopped() {
			return
		}
		energies.EnergyAt(t, h.Alpha, at.X, nil, at.Force)
		energies.KickDrift(t, at.X, p, at.Force, h.Step, h.Step)
	}
	energies.Reproject(t, at.X)
	energies.EnergyAt(t, h.Alpha, at.X, at.Energy, at.Force)
	t.Shared().Axpy(p, h.Step/2, at.Force)

	k.Axpy(deltaH.One(), 1, at.Energy.One())
	t.Shared().SumProducts(deltaH, 0.5, p, p)
}

// Propose moves a state along the trajectory, and decides which lanes accept that.
func (h Trajectory) Propose(t *Tile, at HMCState, test *MetropolisTest) {
	h.Integrate(t, at, &test.DeltaH)
	t.Metropolis(&test.Accepted, &test.Probability, &kernels.Row{}, &test.DeltaH)
}
