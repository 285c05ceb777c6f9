package cluster

import (
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/ensemble"
)

// The names of the three 2-Wasserstein distances among the diagnostics.
const (
	energyW2Name    = "energy_w2"    // between the distributions of the energy
	pairW2Name      = "pair_w2"      // between those of the distances of all pairs
	geometricW2Name = "geometric_w2" // between whole configurations; see [geometricW2]
)

// These bound the cost of the two distances that need configurations.
const (
	maxPairDistances = 1 << 20

	// The geometric distance compares the paper's 400 clusters if they have 13 particles, and fewer if they have more.
	maxGeometricParticles = 400 * lj13
)

// weightedSample is one side of a comparison. It may have the energies of more configurations than were kept.
type weightedSample struct {
	energies []float64
	weights  []float64 // of the energies; nil if they are equal
	kept     ensemble.Kept
}

// wassersteinDistances returns the three distances between two samples. Beside each, under its name with "_samples",
// is the number of a's configurations that it used. If a kept none, there is only the distance of the energies.
func wassersteinDistances(particles int, a, b weightedSample) map[string]float64 {
	figures := map[string]float64{}
	record := func(name string, distance float64, used int) {
		figures[name] = distance
		figures[name+"_samples"] = float64(used)
	}
	record(energyW2Name, stats.W2(a.energies, a.weights, b.energies, b.weights), len(a.energies))
	if a.kept.Count == 0 {
		return figures
	}

	x, xWeights, used := pairDistances(particles, a.kept)
	y, yWeights, _ := pairDistances(particles, b.kept)
	record(pairW2Name, stats.W2(x, xWeights, y, yWeights), used)

	n := max(2, min(a.kept.Count, b.kept.Count, maxGeometricParticles/particles))
	record(geometricW2Name, geometricW2(a.kept.Unweighted(n), b.kept.Unweighted(n)), n)
	return figures
}

// pairDistances returns the distances of all pairs in the first configurations that were kept, each with the weight
// of its configuration, and how many configurations it used.
func pairDistances(particles int, kept ensemble.Kept) (distances, weights []float64, used int) {
	pairs := particles * (particles - 1) / 2
	used = min(kept.Count, max(1, maxPairDistances/pairs))
	for c := range used {
		x := kept.Configuration(c)
		for i := range particles {
			for j := range i {
				distances = append(distances, math.Sqrt(squaredDistance(x[3*i:], x[3*j:])))
			}
		}
		if kept.Weights != nil {
			weights = append(weights, slices.Repeat(kept.Weights[c:c+1], pairs)...)
		}
	}
	return distances, weights, used
}
