package figure

import (
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
)

// Weighted is a sample with a name. Nil weights are all 1.
type Weighted struct {
	Name            string
	Values, Weights []float64
}

// These are conventions, which affect only how a histogram looks.
const (
	densityBins    = 60
	maxExamined    = 4000 // how many values of a sample decide its range
	trimmedOneIn   = 500  // one value in so many is left outside that range, at each end
	marginFraction = 0.05 // of the range, which is added again at each end
	minMargin      = 1e-6 // relative to the values, so that the bins of a constant sample have a width
)

// Densities returns a histogram of the probability density of each sample. They have the same bins, which leave out
// the rarest values. The result is nil if no value is finite.
func Densities(samples ...Weighted) (series []Series) {
	low, high := bulkRange(samples)
	if !stats.Finite(high - low) {
		return nil
	}
	margin := max(marginFraction*(high-low), minMargin*(1+math.Abs(low)))
	low -= margin
	high += margin
	binWidth := (high - low) / densityBins
	for _, s := range samples {
		masses := stats.Histogram(s.Values, s.Weights, low, high, densityBins)
		masses = append(masses, 0) // for the right edge of the last bin
		histogram := Series{Name: s.Name, Style: Steps}
		for i, mass := range masses {
			histogram.Add(low+float64(i)*binWidth, mass/binWidth)
		}
		series = append(series, histogram)
	}
	return series
}

// bulkRange returns a range that holds all but the outliers of every sample, whatever their weights.
func bulkRange(samples []Weighted) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, s := range samples {
		var examined []float64
		stride := 1 + len(s.Values)/maxExamined
		for i := 0; i < len(s.Values); i += stride {
			if stats.Finite(s.Values[i]) {
				examined = append(examined, s.Values[i])
			}
		}
		if len(examined) == 0 {
			continue
		}
		slices.Sort(examined)
		trimmed := len(examined) / trimmedOneIn
		low = min(low, examined[trimmed])
		high = max(high, examined[len(examined)-1-trimmed])
	}
	return low, high
}

// Masses returns the probability of each whole number from first to last in a sample. Those that the sample never
// reaches are left out.
func Masses(s Weighted, first, last int) Series {
	masses := stats.Histogram(s.Values, s.Weights, float64(first)-0.5, float64(last)+0.5, last-first+1)
	series := Series{Name: s.Name, Style: Points}
	for i, mass := range masses {
		if mass > 0 {
			series.Add(float64(first+i), mass)
		}
	}
	return series
}
