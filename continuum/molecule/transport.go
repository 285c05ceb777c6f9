package molecule

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// coolingTransport narrows the stiff coordinates as the molecule cools, and leaves the free torsions alone.
//
// It multiplies a coordinate by (T' / T)^(rate / 2), with one rate for each stiff kind. By equipartition, the rate 1 is
// exact for a coordinate whose energy is harmonic about zero.
type coolingTransport struct{ *target }

// Rates implements moves.TransportFamily. It starts from harmonic coordinates.
func (coolingTransport) Rates(float64) []float64 {
	return []float64{bondLength: 1, bondAngle: 1, relativeTorsion: 1}
}

// Transport implements moves.TransportFamily.
func (c coolingTransport) Transport(
	t *phase.Tile, from, to float64, rates []float64, inverse bool, sign float64, slopes []kernels.Row,
) {
	z := t.X.Value
	logScale := math.Log(c.beta(from)/c.beta(to)) / 2 // at the rate 1
	if inverse {
		logScale = -logScale
	}
	if slopes != nil {
		c.addSlopes(t, slopes, (from+to)/2, logScale)
	}
	var factors [stiffKinds]float64
	for kind, rate := range rates {
		factors[kind] = kernels.Exp(logScale * rate)
	}
	var logDet float64
	for row, kind := range c.kinds {
		if kind != freeTorsion {
			t.Kernels.Scale(z[row:row+1], factors[kind], z[row:])
			logDet += logScale * rates[kind]
		}
	}
	t.Kernels.Shift(t.Work.Value, sign*logDet, t.Work.Value)
}

// addSlopes adds the derivative of the work by each rate to slopes, from the force at alpha. It leaves out the share of
// the Jacobian, which is the same on every path and so has no effect on the variance of the work.
func (c coolingTransport) addSlopes(t *phase.Tile, slopes []kernels.Row, alpha, logScale float64) {
	z := t.X.Value
	force := t.Arena.Rows(len(z))
	c.EnergyAt(t, alpha, z, nil, force)
	for row, kind := range c.kinds {
		if kind != freeTorsion {
			t.Kernels.SumProducts(&slopes[kind], -logScale, z[row:row+1], force[row:])
		}
	}
}
