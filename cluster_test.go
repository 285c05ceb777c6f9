package nhmc_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
)

// pairIntegrals returns log Z and the mean energy of a Lennard-Jones cluster of two particles, by Gauss-Legendre
// quadrature over their distance r.
func pairIntegrals(temperature float64) (logZ, meanEnergy float64) {
	const (
		minDistance, maxDistance = 0.5, 16 // outside these the Boltzmann factor is below 1e-18 at the temperature 1.5
		nodes                    = 2000
	)
	energy := func(r float64) float64 {
		pair := math.Pow(r, -12) - 2*math.Pow(r, -6)
		return (2*pair + r*r/4) / temperature // the pair counts twice, and each particle is r/2 from the centre
	}
	// With the centre of mass at zero, the orthonormal radius is s = r / sqrt(2), and 4 pi s^2 ds = sqrt(2) pi r^2 dr.
	weight := func(r float64) float64 { return math.Sqrt2 * math.Pi * r * r * math.Exp(-energy(r)) }
	weightedEnergy := func(r float64) float64 { return weight(r) * energy(r) }

	z := quad.Fixed(weight, minDistance, maxDistance, nodes, nil, 0)
	return math.Log(z), quad.Fixed(weightedEnergy, minDistance, maxDistance, nodes, nil, 0) / z
}

func TestAPairOfParticlesAgreesWithQuadrature(t *testing.T) {
	logZ, energy := pairIntegrals(1.5)
	for _, proposal := range []string{"proposal.stages=24", "proposal.family=anneal proposal.stages=60"} {
		p := runPoint(t, "lj13", "target.particles=2 target.temperature=1.5", proposal, allMethods,
			"sample.paths=2e4 sample.transitions=600")
		agree(t, p, known{"log_z": {logZ}, "energy": {energy}}, correctionsAndHMC...)
	}
}

// The references are from two long annealing runs of this project, so they are not independent of it.
func TestLJ13AgreesWithLongRuns(t *testing.T) {
	p := runPoint(t, "lj13", "sample.methods=snis sample.paths=2000")
	agree(t, p, known{"log_z": {59.866, 0.003}, "energy": {-42.92, 0.04}}, "snis")
	checkESS(t, p, 0.5)
}
