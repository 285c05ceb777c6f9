package stats

import (
	"math"
	"slices"
)

// Histogram returns the fraction of a sample's weight in each of some equal bins, which cover [low, high). Values
// outside that range are in no bin, but count towards the total weight.
func Histogram(x, weights []float64, low, high float64, bins int) []float64 {
	masses := make([]float64, bins)
	var total float64
	for i, v := range x {
		weight := weightAt(weights, i)
		total += weight
		if low <= v && v < high {
			bin := int((v - low) / (high - low) * float64(bins))
			masses[min(bin, bins-1)] += weight // rounding can carry a value just below high past the last bin
		}
	}
	for i := range masses {
		masses[i] /= total
	}
	return masses
}

// Overlap returns the mass that the histograms of a weighted sample and of a reference have in common: 1 if they are
// the same, and 0 if they are disjoint. The bins span the reference, and what lies outside them is not in common.
func Overlap(x, weights, reference []float64, bins int) (common float64) {
	low := slices.Min(reference)
	high := math.Nextafter(slices.Max(reference), math.Inf(1))
	sampleMasses := Histogram(x, weights, low, high, bins)
	referenceMasses := Histogram(reference, nil, low, high, bins)
	for i := range bins {
		common += min(sampleMasses[i], referenceMasses[i])
	}
	return common
}
