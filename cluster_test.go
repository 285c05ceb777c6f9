package nhmc_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/nhmc-batch/nhmc"
)

// Two particles at the distance r have the orthonormal coordinate r / sqrt 2 in their subspace.
func TestAPairOfParticlesAgreesWithQuadrature(t *testing.T) {
	energy := func(r float64) float64 { return (2*(math.Pow(r, -12)-2*math.Pow(r, -6)) + r*r/4) / 1.5 }
	integral := func(f func(float64) float64) float64 {
		return quad.Fixed(func(r float64) float64 { return f(r) * math.Sqrt2 * math.Pi * r * r * math.Exp(-energy(r)) }, 0.5, 16, 2000, nil, 0)
	}
	z := integral(func(float64) float64 { return 1 })
	for _, proposal := range []string{"proposal.stages=24", "proposal.family=anneal proposal.stages=60"} {
		p := run(t, nhmc.Options{}, "lj13", words(proposal+" target.particles=2 target.temperature=1.5 sample.paths=2e4 sample.transitions=600 "+allMethods)...).Points[0]
		agree(t, p, known{"log_z": {math.Log(z)}, "energy": {integral(energy) / z}}, append(corrections, "hmc")...)
	}
}

func TestLJ13(t *testing.T) {
	p := run(t, nhmc.Options{}, "lj13", "sample.methods=snis", "sample.paths=2000").Points[0]
	if agree(t, p, known{"log_z": {59.866, 0.003}, "energy": {-42.92, 0.04}}, "snis"); *p.Methods["snis"].ESS < 0.5 {
		t.Errorf("ESS %v", *p.Methods["snis"].ESS)
	}
}
