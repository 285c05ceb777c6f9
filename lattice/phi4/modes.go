package phi4

import (
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/lattice"
)

// momenta returns k^2 = sum of 4 sin^2(k_mu / 2) for each mode. Mode 0 is the constant one.
func momenta(shape lattice.Shape) []float64 {
	k2 := []float64{0}
	for _, extent := range shape {
		k2 = withAxis(k2, extent, extent)
	}
	return k2
}

// withAxis returns k^2 on a lattice with one more axis, of whose modes it takes the first n.
func withAxis(k2 []float64, extent, n int) []float64 {
	cosines := make([]float64, n)
	for i := range cosines {
		cosines[i] = math.Cos(2 * math.Pi * float64(i) / float64(extent))
	}
	longer := make([]float64, 0, len(k2)*n)
	for _, sum := range k2 {
		for _, cos := range cosines {
			longer = append(longer, sum+2-2*cos)
		}
	}
	return longer
}

// spectrum is values of k^2, and the number of modes that each stands for. The first is the constant mode alone.
type spectrum struct {
	k2    []float64
	modes []uint8
}

// newSpectrum lists every mode of a small lattice. On a large one, k_mu and -k_mu share an entry, which halves the
// time of a sum over modes for each axis.
func newSpectrum(shape lattice.Shape) spectrum {
	if !isLarge(shape.Sites()) {
		return spectrum{momenta(shape), slices.Repeat([]uint8{1}, shape.Sites())}
	}
	s := spectrum{[]float64{0}, []uint8{1}}
	for _, extent := range shape {
		longer := spectrum{k2: withAxis(s.k2, extent, extent/2+1)}
		for _, modes := range s.modes {
			for n := range extent/2 + 1 {
				if n == 0 || 2*n == extent {
					longer.modes = append(longer.modes, modes)
				} else {
					longer.modes = append(longer.modes, 2*modes)
				}
			}
		}
		s = longer
	}
	return s
}

// stiffness returns the second derivative of the quadratic part of the action along a mode.
func (c couplings) stiffness(k2 float64) float64 {
	return 2*(1-2*c.lambda) + 2*c.kappa*(k2-2*float64(len(c.shape)))
}

// filterBases make filters piecewise linear in log k^2, with a value of their own at k = 0. The knots are the same
// on every lattice, so a model can move to another size.
func filterBases(k2 []float64) (all, others *autodiff.Basis) {
	const (
		knots           = 7         // about one for each factor of e
		lowest, highest = 0.03, 8.0 // the range of k^2 on 36x36
	)
	places := make([]float64, len(k2))
	for i := 1; i < len(k2); i++ {
		places[i] = min(knots, 1+(knots-1)*math.Log(max(k2[i], lowest)/lowest)/math.Log(highest/lowest))
	}
	return autodiff.NewBasis(1+knots, places), autodiff.NewBasis(1+knots, places[1:])
}
