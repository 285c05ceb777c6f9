package phi4

import (
	"math"

	"github.com/nhmc-batch/nhmc/kernels"
)

// meanField is the self-consistent Gaussian (Hartree) approximation, which the guided proposal starts from. Every mode
// but the constant one feels the quartic term as a shift of its stiffness. The constant mode keeps its quartic
// potential, and is matched by a symmetric pair of Gaussians: one peak in the symmetric phase, and two in the broken
// one.
type meanField struct {
	couplings
	spectrum    spectrum
	square      float64 // the mean of phi^2
	curvature   float64 // of the constant mode's potential at zero
	peak, width float64 // of the constant mode's pair of Gaussians
}

// peakStiffness returns the inverse variance of one peak of the constant mode.
func (m *meanField) peakStiffness() float64 { return 1 / (m.width * m.width) }

// shifted returns the stiffness of a mode with the Hartree term.
func (m *meanField) shifted(k2 float64) float64 { return m.stiffness(k2) + 12*m.lambda*m.square }

// meanField solves the gap equation for <phi^2> by bisection.
func (c couplings) meanField() *meanField {
	m := &meanField{couplings: c, spectrum: newSpectrum(c.shape)}
	low, high := 0.0, 1.0
	for m.implied(high) > high {
		low, high = high, 2*high
	}
	for high-low > 1e-10*high {
		if middle := (low + high) / 2; m.implied(middle) > middle {
			low = middle
		} else {
			high = middle
		}
	}
	m.implied(high)
	return m
}

// implied assumes a mean of phi^2, and returns the one that follows from it.
func (m *meanField) implied(square float64) float64 {
	m.square = square
	sites, others := float64(m.shape.Sites()), 0.0
	for i := 1; i < len(m.spectrum.k2); i++ {
		stiffness := m.shifted(m.spectrum.k2[i])
		if stiffness <= 0 {
			return math.Inf(1)
		}
		others += float64(m.spectrum.modes[i]) / (stiffness * sites)
	}
	m.curvature = m.stiffness(0) + 12*m.lambda*others
	m.peak, m.width = matchPair(m.curvature, m.lambda/sites)
	return others + (m.peak*m.peak+m.width*m.width)/sites
}

// matchPair returns the symmetric pair of Gaussians that has the second and fourth moments of exp(-a u^2/2 - b u^4).
func matchPair(a, b float64) (peak, width float64) {
	if b == 0 {
		return 0, 1 / math.Sqrt(a)
	}
	const points, reach = 400, 10 // of the midpoint rule; the reach is in widths, where the weight is below 1e-21
	centre := math.Sqrt(max(0, -a/(4*b)))
	scale := min(1/math.Sqrt(max(a, -2*a)), 1/math.Sqrt(math.Sqrt(b)))
	first := max(0, centre-reach*scale)
	step := (centre + reach*scale - first) / points

	// The moments are those of d = u^2 - centre^2, which stays small where the peaks are far apart.
	var total, mean, squares float64
	for i := range points {
		u := first + (float64(i)+0.5)*step
		d := (u - centre) * (u + centre)
		w := kernels.Exp(-max(a, 0)*d/2 - b*d*d)
		total += w
		mean += w * d
		squares += w * d * d
	}
	mean /= total
	second, variance := centre*centre+mean, squares/total-mean*mean
	peakSquared := math.Sqrt(max(0, second*second-variance/2))
	return math.Sqrt(peakSquared), math.Sqrt(min(second, variance/2/(second+peakSquared)))
}
