package phase

import "github.com/nhmc-batch/nhmc/kernels"

// Trajectory is leapfrog from fresh momenta at a alpha of a bridge.
type Trajectory struct {
	Interpolation Interpolation
	Alpha         float64
	Step          float64
	Steps         int
}

// HMCState is a configuration with its energy and its force, in one run of rows.
type HMCState struct {
	Sample
	Force, All []kernels.Row
}

// HMCStateRows returns the size of a point.
func HMCStateRows(s Space) int { return s.Rows() + 1 + s.Tangents() }

// HMCStateIn views the first rows as a point.
func HMCStateIn(s Space, rows []kernels.Row) HMCState {
	n, all := s.Rows(), rows[:HMCStateRows(s)]
	return HMCState{Sample{all[:n], &all[n]}, all[n+1:], all}
}

// MetropolisTest is how an HMC update went.
type MetropolisTest struct {
	Accepted, Probability, DeltaH kernels.Row
}

// Integrate moves a point along the trajectory, and sets deltaH to its error.
func (h Trajectory) Integrate(t *Tile, at HMCState, deltaH *kernels.Row) {
	k, p := t.Kernels, t.Arena.Rows(len(at.Force))
	k.Normal(p, &t.Random)
	k.Scale(deltaH.One(), -1, at.Energy.One())
	k.SumProducts(deltaH, -0.5, p, p)

	h.Interpolation.KickDrift(t, at.X, p, at.Force, h.Step/2, h.Step)
	for i := 1; i < h.Steps && !t.Stopped(); i++ {
		h.Interpolation.EnergyAt(t, h.Alpha, at.X, nil, at.Force)
		h.Interpolation.KickDrift(t, at.X, p, at.Force, h.Step, h.Step)
	}
	h.Interpolation.Reproject(t, at.X)
	h.Interpolation.EnergyAt(t, h.Alpha, at.X, at.Energy, at.Force)
	k.Axpy(p, h.Step/2, at.Force)

	k.Axpy(deltaH.One(), 1, at.Energy.One())
	k.SumProducts(deltaH, 0.5, p, p)
}

// Propose moves a point along the trajectory, and decides which lanes accept that.
func (h Trajectory) Propose(t *Tile, at HMCState, v *MetropolisTest) {
	h.Integrate(t, at, &v.DeltaH)
	t.Metropolis(&v.Accepted, &v.Probability, &kernels.Row{}, &v.DeltaH)
}
