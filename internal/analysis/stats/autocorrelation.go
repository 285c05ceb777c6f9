package stats

import (
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/nhmc-batch/nhmc/sched"
)

// Chains is equally long series, one after another.
type Chains struct {
	Values []float64
	Count  int
	Worker *sched.Worker // that may share the work out; nil if there is none
}

// Length returns the length of one chain.
func (c Chains) Length() int { return len(c.Values) / c.Count }

// Chain returns one chain.
func (c Chains) Chain(i int) []float64 { return c.Values[i*c.Length():][:c.Length()] }

// Constant reports whether all values are equal.
func Constant(x []float64) bool {
	return !slices.ContainsFunc(x, func(v float64) bool { return v != x[0] })
}

// Autocorrelation returns the mean over chains of the normalised autocorrelation at every lag. A chain that never
// moves counts as fully correlated.
func (c Chains) Autocorrelation() []float64 {
	n, groups := c.Length(), min(c.Count, pieces(len(c.Values)))
	size := 2 << bits.Len(uint(n-1)) // padding keeps the ends of a chain apart
	powers, total := make([][]float64, groups), make([]complex128, size/2+1)
	Each(c.Worker, groups, func(_ *sched.Worker, g int) { powers[g] = c.power(size, g*c.Count/groups, (g+1)*c.Count/groups) })
	for _, power := range powers {
		for k, v := range power {
			total[k] += complex(v, 0)
		}
	}
	return fourier.NewFFT(size).Sequence(nil, total)[:n]
}

// power returns the share of some chains in the mean spectrum.
func (c Chains) power(size, first, end int) []float64 {
	fft, centred, spectrum, power := fourier.NewFFT(size), make([]float64, size), make([]complex128, size/2+1), make([]float64, size/2+1)
	for i := first; i < end; i++ {
		chain := c.Chain(i)
		mean, _ := MeanVariance(chain)
		if Constant(chain) {
			chain, mean = make([]float64, len(chain)), -1
		}
		var squares float64
		for t, v := range chain {
			centred[t] = v - mean
			squares += centred[t] * centred[t]
		}
		for k, z := range fft.Coefficients(spectrum, centred) {
			power[k] += (real(z)*real(z) + imag(z)*imag(z)) / (squares * float64(size*c.Count))
		}
	}
	return power
}

// TauInt returns the integrated autocorrelation time, 1/2 plus the sum of autocorrelations, with Sokal's window: the
// sum ends at the first lag that is ten times the sum so far.
func (c Chains) TauInt() float64 {
	tau, peak := 0.5, 0.5
	rho := c.Autocorrelation()
	for lag := 1; lag < len(rho); lag++ {
		tau += rho[lag]
		peak = max(peak, tau)
		if float64(lag) >= 10*tau && tau > 0 {
			if 2*lag > len(rho) {
				break
			}
			return tau
		}
	}

	// Over a whole centred series the sum falls back to zero, so a window that closes late has closed for that reason.
	return peak
}

// ChainBlocks returns how many blocks to cut chains into, for errors that allow for their autocorrelation.
func ChainBlocks(count, length int, tau float64) int {
	const enough, blockInTau = 64, 25
	perChain := (enough + count - 1) / count
	if fit := float64(length) / (blockInTau * tau); fit < float64(perChain) {
		perChain = max(1, int(fit))
	}
	return max(2, perChain*count)
}
