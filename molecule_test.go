package nhmc_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/nhmc-batch/nhmc"
)

const chainOfFour = "target.kind=molecule target.system=testdata/chain.xml target.coordinates=testdata/chain.pdb "

// chainIntegrals returns log Z, up to a constant, and the mean energy in kT. The chain has bonded terms alone, so its
// bonds, angles and torsion are independent.
func chainIntegrals(temperature float64) (logZ, energy float64) {
	kT := 0.00831446261815324 * temperature
	add := func(count, end float64, measure, u func(float64) float64) {
		weight := func(x float64) float64 { return measure(x) * math.Exp(-u(x)/kT) }
		z := quad.Fixed(weight, 0, end, 400, nil, 0)
		logZ += count * math.Log(z)
		energy += count * quad.Fixed(func(x float64) float64 { return weight(x) * u(x) / kT }, 0, end, 400, nil, 0) / z
	}
	add(3, 0.4, func(r float64) float64 { return r * r }, func(r float64) float64 { return 10000 * (r - 0.15) * (r - 0.15) })
	add(2, math.Pi, math.Sin, func(a float64) float64 { return 50 * (a - 2) * (a - 2) })
	add(1, 2*math.Pi, func(float64) float64 { return 1 }, func(a float64) float64 { return 2*(1+math.Cos(a-0.5)) + 3*(1+math.Cos(3*a)) })
	return logZ, energy
}

func TestAChainOfAtomsAgreesWithQuadrature(t *testing.T) {
	hot, _ := chainIntegrals(450)
	cold, energy := chainIntegrals(300)
	for family, methods := range map[string]string{
		"guided": "snis,roundtrip,bar,hmc", "anneal": "snis,roundtrip", "neural proposal.width=8 train.steps=10": "snis",
	} {
		sets := words(chainOfFour + "proposal.from_temperature=450 sample.paths=2e4 sample.transitions=1000 sample.methods=" + methods + " proposal.family=" + family)
		agree(t, run(t, nhmc.Options{}, "", sets...).Points[0], known{"delta_log_z": {cold - hot}, "energy": {energy}}, strings.Split(methods, ",")...)
	}
}
