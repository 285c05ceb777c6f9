package phase

import "github.com/nhmc-batch/nhmc/kernels"

// Trajectory is leapfrog from fresh momenta at a level of a bridge.
type Trajectory struct {
	Bridge Bridge
	Level  float64
	Step   float64
	Steps  int
}

// Point is a configuration with its energy and its force, in one run of rows.
type Point struct {
	Sample
	Force, All []kernels.Row
}

// PointRows returns the size of a point.
func PointRows(s Space) int { return s.Rows() + 1 + s.Tangents() }

// PointIn views the first rows as a point.
func PointIn(s Space, rows []kernels.Row) Point {
	n, all := s.Rows(), rows[:PointRows(s)]
	return Point{Sample{all[:n], &all[n]}, all[n+1:], all}
}

// Verdict is how an HMC update went.
type Verdict struct {
	Accepted, Probability, DeltaH kernels.Row
}

// Integrate moves a point along the trajectory, and sets deltaH to its error.
func (h Trajectory) Integrate(t *Tile, at Point, deltaH *kernels.Row) {
	k, p := t.Kernels, t.Arena.Rows(len(at.Force))
	k.Normal(p, &t.Random)
	k.Scale(deltaH.One(), -1, at.Energy.One())
	k.SumProducts(deltaH, -0.5, p, p)

	h.Bridge.Leap(t, at.X, p, at.Force, h.Step/2, h.Step)
	for i := 1; i < h.Steps && !t.Stopped(); i++ {
		h.Bridge.EnergyAt(t, h.Level, at.X, nil, at.Force)
		h.Bridge.Leap(t, at.X, p, at.Force, h.Step, h.Step)
	}
	h.Bridge.Mend(t, at.X)
	h.Bridge.EnergyAt(t, h.Level, at.X, at.Energy, at.Force)
	k.Axpy(p, h.Step/2, at.Force)

	k.Axpy(deltaH.One(), 1, at.Energy.One())
	k.SumProducts(deltaH, 0.5, p, p)
}

// Propose moves a point along the trajectory, and decides which lanes accept that.
func (h Trajectory) Propose(t *Tile, at Point, v *Verdict) {
	h.Integrate(t, at, &v.DeltaH)
	t.Metropolis(&v.Accepted, &v.Probability, &kernels.Row{}, &v.DeltaH)
}
