package phi4

import "math"

// known holds the values that have a closed form. The others are nil.
type known struct {
	logZ, absM, m2, chi, binder, actionDensity, hopping, xi *float64
}

// exact solves the free field, whose modes are independent Gaussians.
func (c couplings) exact() known {
	if c.lambda != 0 {
		return known{}
	}
	var logZ, hopping float64
	spectrum := newSpectrum(c.shape)
	for i, k2 := range spectrum.k2 {
		modes := float64(spectrum.modes[i])
		logZ += modes * math.Log(2*math.Pi/c.stiffness(k2)) / 2
		hopping += modes * (2*float64(len(c.shape)) - k2) / c.stiffness(k2) // the derivative of that by kappa
	}
	susceptibility := 1 / c.stiffness(0)
	m2 := susceptibility / float64(c.shape.Sites())
	return known{
		logZ:          &logZ,
		absM:          new(math.Sqrt(2 * m2 / math.Pi)),
		m2:            &m2,
		chi:           new(susceptibility * (1 - 2/math.Pi)),
		binder:        new(0.0),
		actionDensity: new(0.5), // by equipartition
		hopping:       new(hopping / float64(c.shape.Sites())),
		xi:            new(math.Sqrt(2 * c.kappa * susceptibility)),
	}
}
