package stats

import (
	"math/bits"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/nhmc-batch/nhmc/sched"
)

// Autocorrelation returns the normalised autocorrelation at every lag, averaged over the chains. By the
// Wiener-Khinchin theorem, that is the inverse Fourier transform of their mean power spectrum. A chain that never moves
// counts as fully correlated.
func (c Chains) Autocorrelation() []float64 {
	// The transform is periodic. Padding with zeros to twice the length keeps the two ends of a chain apart.
	paddedLength := 2 << bits.Len(uint(c.Length()-1))

	tasks := min(c.Count, taskCount(len(c.Values)))
	spectra := make([][]float64, tasks)
	Each(c.Worker, tasks, func(_ *sched.Worker, task int) {
		first, end := taskRange(task, tasks, c.Count)
		spectra[task] = c.powerSpectrum(first, end, paddedLength)
	})
	meanSpectrum := make([]complex128, paddedLength/2+1)
	for _, spectrum := range spectra {
		for k, power := range spectrum {
			meanSpectrum[k] += complex(power, 0)
		}
	}
	return fourier.NewFFT(paddedLength).Sequence(nil, meanSpectrum)[:c.Length()]
}

// powerSpectrum returns what the chains from first up to end add to the mean power spectrum. Each chain is centred on
// its own mean, and normalised so that its autocorrelation at lag 0 is 1.
func (c Chains) powerSpectrum(first, end, paddedLength int) []float64 {
	fft := fourier.NewFFT(paddedLength)
	centred := make([]float64, paddedLength)
	coefficients := make([]complex128, paddedLength/2+1)
	power := make([]float64, len(coefficients))
	for i := first; i < end; i++ {
		chain := c.Chain(i)
		mean, _ := MeanVariance(chain)
		if Constant(chain) {
			// Centring would leave 0 / 0. This makes every centred value 1 instead.
			chain = make([]float64, len(chain))
			mean = -1
		}
		var sumOfSquares float64
		for t, v := range chain {
			centred[t] = v - mean
			sumOfSquares += centred[t] * centred[t]
		}
		norm := sumOfSquares * float64(paddedLength*c.Count)
		for k, z := range fft.Coefficients(coefficients, centred) {
			power[k] += (real(z)*real(z) + imag(z)*imag(z)) / norm
		}
	}
	return power
}

// windowInTau is the length of Sokal's window, in units of tau_int. A longer window has less bias and more noise. This
// is the default of emcee, whose c = 5 multiplies a tau that is twice ours.
const windowInTau = 10

// TauInt returns the integrated autocorrelation time, which is 1/2 plus the sum of the autocorrelations. Far lags add
// only noise, so the sum ends at Sokal's automatic window: the first lag that is windowInTau times the sum so far
// (Madras and Sokal 1988, J. Stat. Phys. 50, 109).
//
// Over the whole of a centred series the sum falls back to zero, so a window can close merely because the chains are
// too short. If it does not close in their first half, TauInt returns the largest value that the sum reached.
func (c Chains) TauInt() float64 {
	rho := c.Autocorrelation()
	tau := 0.5
	peak := tau
	for lag := 1; lag < len(rho); lag++ {
		tau += rho[lag]
		peak = max(peak, tau)
		if tau > 0 && float64(lag) >= windowInTau*tau {
			if 2*lag > len(rho) {
				return peak
			}
			return tau
		}
	}
	return peak
}
