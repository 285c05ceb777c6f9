package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

func gaugeKeys(shape string, beta float64) string {
	return fmt.Sprintf("shape = %q, beta = %g", shape, beta)
}

// gaugeTrials has two dimensions, where the product shows the exact values, and strong coupling in three and four.
func gaugeTrials() (trials []trial) {
	betas := map[string][]float64{
		"u1":  {0.3, 0.9, 1.6, 2.3, 3.1},
		"su2": {0.5, 1.7, 3.3, 6.5, 12, 20},
		"su3": {1, 4.2, 9, 14, 22},
	}
	shapes := map[string][]string{
		"u1":  {"3x3", "3x6", "5x5", "7x4", "6x10", "11x9"},
		"su2": {"2x2", "2x5", "3x3", "4x3", "6x5"},
		"su3": {"2x2", "2x3", "3x3", "4x2"},
	}
	spoilers := [][]string{
		{"proposal.family=anneal", "proposal.stages=2"},
		{"proposal.relax=leapfrog", "proposal.stages=3", "train.steps=0", "sample.paths=20000"},
		{"proposal.family=anneal", "proposal.relax=hmc", "proposal.stages=10", "sample.paths=20000"},
	}
	for _, group := range []string{"u1", "su2", "su3"} {
		for i, beta := range betas[group] {
			for _, shape := range shapes[group] {
				trials = append(trials, trial{kind: group, target: gaugeKeys(shape, beta)})
			}
			target := gaugeKeys(shapes[group][2], beta)
			trials = append(trials,
				trial{kind: group, target: target, sets: []string{fmt.Sprintf("proposal.from_beta=%.3g", 0.7*beta)}},
				trial{kind: group, target: target, sets: spoilers[i%len(spoilers)], poor: true})
		}
	}

	// Here the chains freeze, so paths that start from them must not be believed, unless a defect is open.
	for _, beta := range []float64{7, 13} {
		target := gaugeKeys("9x12", beta)
		trials = append(trials,
			trial{kind: "u1", target: target, sets: []string{"proposal.defect=2"}},
			trial{kind: "u1", target: target, sets: []string{"proposal.from_beta=6", "sample.paths=20000"}, poor: true})
	}
	trials = append(trials,
		trial{kind: "u1", target: gaugeKeys("6x5", 5)},
		trial{kind: "su2", target: gaugeKeys("5x4", 4), sets: []string{"proposal.defect=5"}},
		trial{kind: "su3", target: gaugeKeys("4x3", 7), sets: []string{"proposal.defect=1"}},
		trial{
			kind: "u1", target: gaugeKeys("4x4x4", 0.33), sets: []string{"proposal.defect=3"},
			truth: map[string]known{"plaquette": strongCoupling("u1", "4x4x4", 0.33)["plaquette"]},
		})
	for _, shape := range []string{"4x4x4", "5x4x6", "4x4x4x4"} {
		trials = append(trials,
			trial{kind: "u1", target: gaugeKeys(shape, 0.33), truth: strongCoupling("u1", shape, 0.33)},
			trial{kind: "su2", target: gaugeKeys(shape, 0.6), truth: strongCoupling("su2", shape, 0.6)})
	}
	return trials
}

// scanTrials sum log Z along beta, with each point starting from the one before.
func scanTrials() (trials []trial) {
	const previous = "proposal.from_beta=previous"
	add := func(group, shape, betas string, sets ...string) *trial {
		target := fmt.Sprintf("shape = %q, beta = [%s]", shape, betas)
		sets = append([]string{previous, "sample.methods=snis,bar", "sample.paths=3200", "sample.chains=8",
			"sample.transitions=400"}, sets...)
		trials = append(trials, trial{kind: group, target: target, sets: sets})
		return &trials[len(trials)-1]
	}
	add("u1", "5x4", "0.4, 0.9, 1.5, 2.2, 3")
	add("u1", "3x6", "2.5, 1.5, 1.5, 0")
	add("su2", "4x3", "0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11")
	add("su2", "3x3", "2, 9, 4, 20", "proposal.relax=overrelax")
	add("su3", "3x3", "3, 6, 10, 17", "proposal.relax=overrelax")
	add("su3", "2x3", "5, 12, 40", "proposal.family=anneal")
	add("su2", "4x4x4", "0.3, 0.6").truth = strongCoupling("su2", "4x4x4", 0.6)
	add("u1", "4x4x4x4", "0.15, 0.33").truth = strongCoupling("u1", "4x4x4x4", 0.33)

	// Later points build on a step that the paths cannot make, and on chains that freeze.
	add("su2", "4x3", "1, 25, 26", "proposal.family=anneal", "proposal.stages=2").poor = true
	add("u1", "6x6", "3, 6, 9, 10").poor = true
	return trials
}

// strongCoupling sums the character expansion of log Z up to its first closed surface, the cube. With u the mean of a
// free plaquette, each cube adds u^6 times the squared dimension of the representation, and again for its conjugate if
// that differs. Every extent must be at least 4, so that no surface of under 16 plaquettes winds round the lattice.
func strongCoupling(group, shape string, beta float64) map[string]known {
	sites, dimensions := 1.0, 0.0
	for extent := range strings.SplitSeq(shape, "x") {
		n, _ := strconv.ParseFloat(extent, 64) // the shapes above are sound
		sites *= n
		dimensions++
	}
	plaquettes := sites * dimensions * (dimensions - 1) / 2
	cubes := plaquettes * (dimensions - 2) / 3

	// The angle of a plaquette, with the Haar measure of its class.
	angle := line{to: math.Pi, measure: func(float64) float64 { return 1 / math.Pi }}
	multiplicity := 2.0
	if group == "su2" {
		angle.measure = func(x float64) float64 { return 2 / math.Pi * math.Sin(x) * math.Sin(x) }
		multiplicity = 4
	}
	series := func(beta float64) (logZ, omitted float64) {
		angle.energy = func(x float64) float64 { return beta * (1 - math.Cos(x)) }
		u := angle.mean(math.Cos)
		perCube := multiplicity * power(u, 6)
		const pairsPerCube = 9 // that share a face, in four dimensions. They are the next term, with 10 plaquettes
		return plaquettes*angle.logZ() + cubes*perCube, cubes * pairsPerCube * perCube * power(u, 4)
	}
	const step = 1e-4
	logZ, omitted := series(beta)
	above, _ := series(beta + step)
	below, _ := series(beta - step)
	return map[string]known{
		"log_z":     {logZ, omitted},
		"plaquette": {1 + (above-below)/(2*step)/plaquettes, 10 * omitted / beta / plaquettes},
	}
}
