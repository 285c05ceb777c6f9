package stats

import (
	"math"
	"slices"
)

// Overlap returns the common mass of the histograms of a weighted sample and a reference. Their bins span the
// reference, and what lies outside that is not common. Nil weights are ones.
func Overlap(x, weights, reference []float64, bins int) (common float64) {
	low, high := slices.Min(reference), math.Nextafter(slices.Max(reference), math.Inf(1))
	mine, theirs := Histogram(x, weights, low, high, bins), Histogram(reference, nil, low, high, bins)
	for i := range mine {
		common += min(mine[i], theirs[i])
	}
	return common
}

// Histogram returns the share of a weighted sample in each of some equal bins.
func Histogram(x, weights []float64, low, high float64, bins int) []float64 {
	masses, total := make([]float64, bins), 0.0
	for i, v := range x {
		w := 1.0
		if weights != nil {
			w = weights[i]
		}
		if total += w; low <= v && v < high {
			masses[min(bins-1, int((v-low)/(high-low)*float64(bins)))] += w
		}
	}
	for i := range masses {
		masses[i] /= total
	}
	return masses
}
