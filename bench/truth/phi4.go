package main

import (
	_ "embed"
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/nhmc-batch/nhmc/kernels"
)

//go:embed phi4.csv
var phi4Table string

func phi4Keys(shape string, lambda, kappa float64) string {
	return fmt.Sprintf("shape = %q, lambda = %g, kappa = %g", shape, lambda, kappa)
}

func phi4Trials() ([]trial, error) {
	trials, err := tabulatedFields()
	trials = append(trials, spoiltFields(trials)...)
	for i, lambda := range []float64{0.01, 0.15, 0.7, 3, 25} {
		for j, kappa := range []float64{0.07, 0.3, 0.47, 0.62, 0.9} {
			sites := []int{2, 3, 5, 9, 14, 23}[(i+2*j)%6]
			trials = append(trials, trial{
				kind: "phi4", target: phi4Keys(strconv.Itoa(sites), lambda, kappa), truth: ring(sites, lambda, kappa),
			})
		}
	}

	// The product shows the exact values of the free field, here at shares of the critical kappa.
	for _, shape := range []string{"7", "3x5", "6x6", "2x3x4", "3x3x3x2"} {
		critical := 0.5 / float64(1+strings.Count(shape, "x"))
		for _, share := range []float64{0.2, 0.8, 0.98} {
			trials = append(trials, trial{kind: "phi4", target: phi4Keys(shape, 0, share*critical)})
		}
	}
	return trials, err
}

// tabulatedFields returns a trial for each target in the table.
func tabulatedFields() (trials []trial, err error) {
	reader := csv.NewReader(strings.NewReader(phi4Table))
	reader.Comment = '#'
	rows, err := reader.ReadAll()
	for _, row := range rows {
		var lambda, kappa float64
		var truth known
		numbers := strings.Join([]string{row[1], row[2], row[4], row[5]}, " ")
		if _, err := fmt.Sscan(numbers, &lambda, &kappa, &truth.value, &truth.error); err != nil {
			return nil, fmt.Errorf("phi4.csv: %v: %w", row, err)
		}
		target := phi4Keys(row[0], lambda, kappa)
		if len(trials) == 0 || trials[len(trials)-1].target != target {
			trials = append(trials, trial{kind: "phi4", target: target, truth: map[string]known{}})
		}
		trials[len(trials)-1].truth[row[3]] = truth
	}
	return trials, err
}

// spoiltFields gives the tabulated targets on 4x4 and 8x8 each a proposal that may not suit it.
func spoiltFields(tabulated []trial) (trials []trial) {
	spoilers := [][]string{
		{"proposal.base=meanfield", "proposal.stages=4", "train.steps=100"},
		{"proposal.family=anneal", "proposal.stages=3"},
		{"proposal.base=meanfield", "proposal.stages=2", "train.steps=0"},
		{"proposal.family=anneal", "proposal.base=gaussian", "proposal.stages=12"},
		{"proposal.base=meanfield", "proposal.stages=3", "train.steps=200", "train.reverse_weight=0"},
	}
	for _, t := range tabulated {
		if strings.Contains(t.target, `"4x4"`) || strings.Contains(t.target, `"8x8"`) {
			t.sets, t.poor = slices.Clone(spoilers[len(trials)%len(spoilers)]), true
			trials = append(trials, t)
		}
	}
	return trials
}

// ring solves a periodic chain by its transfer matrix T on the nodes of a quadrature (Nystroem's method). Z is the
// trace of T^sites, and a correlation is such a trace with the field put in at two places.
func ring(sites int, lambda, kappa float64) map[string]known {
	const nodes = 160
	potential := func(phi float64) float64 { return (1-2*lambda)*phi*phi + lambda*phi*phi*phi*phi }

	// The potential of a uniform field is lowest at well. The quadrature reaches to where it is 60 above that.
	uniform := func(phi float64) float64 { return potential(phi) - 2*kappa*phi*phi }
	well := math.Sqrt(max(0, (2*lambda+2*kappa-1)/(2*lambda)))
	reach := well
	for uniform(reach) < uniform(well)+60 {
		reach += 0.01
	}
	phi, weights := rule(nodes, -reach, reach)
	transfer := mat.NewSymDense(nodes, nil)
	for i := range nodes {
		for j := range i + 1 {
			action := (potential(phi[i])+potential(phi[j]))/2 - 2*kappa*phi[i]*phi[j] - uniform(well)
			transfer.SetSym(i, j, math.Sqrt(weights[i]*weights[j])*kernels.Exp(-action))
		}
	}
	var eigen mat.EigenSym
	var vectors, field mat.Dense
	if !eigen.Factorize(transfer, true) {
		return map[string]known{"log_z": {value: math.NaN()}} // which fails the trial
	}
	eigen.VectorsTo(&vectors)
	field.Product(vectors.T(), mat.NewDiagDense(nodes, phi), &vectors)
	values := eigen.Values(nil)

	var z float64
	correlations := make([]float64, sites) // Z <phi(0) phi(r)>
	for a := range nodes {
		z += power(values[a], sites)
		for b := range nodes {
			for r := range correlations {
				correlations[r] += field.At(a, b) * field.At(a, b) * power(values[a], r) * power(values[b], sites-r)
			}
		}
	}
	var m2 float64
	for _, c := range correlations {
		m2 += c / z / float64(sites)
	}
	return map[string]known{
		"log_z":   {value: math.Log(z) - float64(sites)*uniform(well)},
		"m2":      {value: m2},
		"hopping": {value: 2 * correlations[1] / z},
		"p_plus":  {value: 0.5},
	}
}
