package main

import (
	"fmt"
	"math"

	"github.com/nhmc-batch/nhmc"
	"github.com/nhmc-batch/nhmc/kernels"
)

// shape is the energy of one coordinate, with its slope, and an interval that holds all its weight.
type shape struct {
	name          string
	energy, slope func(x float64) float64
	from, to      float64
}

var shapes = []shape{
	{"Gaussian", func(x float64) float64 { return x * x / 2 }, func(x float64) float64 { return x }, -12, 12},
	{
		"quartic", func(x float64) float64 { return x * x * x * x },
		func(x float64) float64 { return 4 * x * x * x }, -4, 4,
	},
	{
		"Gumbel", func(x float64) float64 { return x + kernels.Exp(-x) },
		func(x float64) float64 { return 1 - kernels.Exp(-x) }, -6, 45,
	},
	{
		"hyperbolic", func(x float64) float64 { return math.Hypot(1, x) },
		func(x float64) float64 { return x / math.Hypot(1, x) }, -45, 45,
	},
	{
		"tilted wells", func(x float64) float64 { return 2*(x*x-1)*(x*x-1) + x/2 },
		func(x float64) float64 { return 8*x*(x*x-1) + 0.5 }, -4, 4,
	},
}

// libraryTrials are users' own targets. Each is a product of one shape, in coordinates of unlike widths.
func libraryTrials() (trials []trial) {
	for _, s := range shapes {
		for _, dim := range []int{1, 4} {
			trials = append(trials, s.trial(dim))
		}
		poor := s.trial(12)
		poor.sets, poor.poor = []string{"proposal.stages=2", "train.steps=0"}, true
		trials = append(trials, poor)
	}
	return trials
}

func (s shape) trial(dim int) trial {
	width := func(i int) float64 { return 0.5 + 0.75*float64(i) }
	target := &nhmc.Target{
		Name: s.name, Dim: dim,
		Energy: func(x []nhmc.Row, energy *nhmc.Row, force []nhmc.Row) {
			for i := range x {
				for l, v := range x[i] {
					energy[l] += s.energy(v / width(i))
					force[i][l] -= s.slope(v/width(i)) / width(i)
				}
			}
		},
		Observables: []nhmc.Observable{{Name: "first", Measure: func(x []nhmc.Row, value *nhmc.Row) { *value = x[0] }}},
	}
	unit := line{from: s.from, to: s.to, energy: s.energy}
	var logZ float64
	for i := range dim {
		logZ += unit.logZ() + math.Log(width(i))
	}
	name := fmt.Sprintf("%s in %d dimensions", s.name, dim)
	return trial{kind: "library", target: name, own: target, truth: map[string]known{
		"log_z":  {value: logZ},
		"energy": {value: float64(dim) * unit.mean(s.energy)},
		"first":  {value: width(0) * unit.mean(func(x float64) float64 { return x })},
	}}
}
