package main

import (
	"fmt"
	"math"
	"strings"
)

// formulaTrials are the standard tests of hard.go again, as a user would write them in a job file.
func formulaTrials() (trials []trial) {
	const (
		spikeOnSlab = "-log(100 * exp(-sum(i, 0, 19, (x[i] - %g)^2) / 2e-4) / 0.01^20 + " +
			"exp(-sum(i, 0, 19, x[i]^2) / 0.02) / 0.1^20) + 10 * log(2 * pi)"
		twoShells = "-log(exp(-50 * (left - 2)^2) + exp(-50 * (right - 2)^2)) + log(0.1 * sqrt(2 * pi)); " +
			"left = sqrt((x[0] + 3.5)^2 + rest); right = sqrt((x[0] - 3.5)^2 + rest); rest = sum(i, 1, %d, x[i]^2)"
	)
	add := func(h hard, energy string) {
		var variables []string
		for _, v := range h.variables {
			variables = append(variables, fmt.Sprintf("%s = {size = %d, prior = %q}", v.Name, v.Size, v.Prior))
		}
		keys := fmt.Sprintf("energy = %q, variables = {%s}", energy, strings.Join(variables, ", "))
		trials = append(trials, trial{kind: "formula", target: keys, truth: map[string]known{"log_z": {value: h.logZ}}})
	}
	add(twoGaussians(4, 9, 0.7), "(x[2]^2 + x[3]^2) / 2 - "+
		"log(0.3 * exp(-(x[0]^2 + x[1]^2) / 2) + 0.7 * exp(-((x[0] - 9)^2 + (x[1] - 9)^2) / 2))")
	add(funnel(10, 3), "x[0]^2 / 18 + 4.5 * x[0] + exp(-x[0]) * sum(i, 1, 9, x[i]^2) / 2")
	add(fortyGaussians(), "-log(sum(k, 0, 39, exp(-((x[0] - a)^2 + (x[1] - b)^2) / (2 * 1.3^2)))); "+
		"a = 80 / pi * asin(sin(k^2 + 1)); b = 80 / pi * asin(sin(3 * k^2 + 2))")
	add(chain(30, 0.99), "x[0]^2 / 2 + sum(i, 1, 29, (x[i] - 0.99 * x[i - 1])^2) / (2 * (1 - 0.99^2))")
	add(rosenbrock(2, 0.05, 5), "0.05 * (x[0] - 1)^2 + 5 * (x[1] - x[0]^2)^2")
	add(students(10, 3), "2 * sum(i, 0, 9, log(1 + x[i]^2 / 3))")
	add(eggbox(), "-(2 + cos(x[0] / 2) * cos(x[1] / 2))^5")
	add(shells(2), fmt.Sprintf(twoShells, 1))
	add(shells(10), fmt.Sprintf(twoShells, 9))
	add(regression(1000), fmt.Sprintf("2 * sum(i, 0, 999, (x[0] + x[1] * t - y)^2); "+
		"t = i / 100; y = 1.5 - 0.7 * t + %v * sin(i^2)", math.Sqrt2/2))
	for _, offset := range []float64{0, 0.031} {
		add(spike(offset, "uniform(-0.5, 0.5)"), fmt.Sprintf(spikeOnSlab, offset))
	}
	return trials
}
