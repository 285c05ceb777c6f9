package manywell

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/analysis/figure"
	"github.com/nhmc-batch/nhmc/internal/system"
)

// modeMass returns the exact mass of a mode of so many wells.
func (w well) modeMass(number, wells int) float64 {
	mass := 1.0
	for j := range wells {
		mass *= [2]float64{1 - w.positive, w.positive}[number>>j&1]
	}
	return mass
}

// modeMasses counts the modes that a sample reached, and sums the differences between its masses and the exact ones.
func (w well) modeMasses(numbers, weights []float64, wells int) map[string]float64 {
	masses, total := map[int]float64{}, 0.0
	for i, number := range numbers {
		weight := 1.0
		if weights != nil {
			weight = weights[i]
		}
		if weight > 0 {
			masses[int(number)] += weight
			total += weight
		}
	}
	distance := 1.0 // if no mode were seen
	for _, number := range slices.Sorted(maps.Keys(masses)) {
		exact := w.modeMass(number, wells)
		distance += math.Abs(masses[number]/total-exact) - exact
	}
	return map[string]float64{"modes": math.Ldexp(1, wells), "modes_seen": float64(len(masses)), "mode_l1": distance}
}

func (w well) modePlot(measured []system.Measured, wells int) figure.Plot {
	wells = min(wells, 4)
	plot := figure.Plot{
		Title: "Mode masses", X: "mode (bit j is set if well j is positive)", Y: "probability", LogY: true,
		Caption: fmt.Sprintf("The signs of the first %d of the wells. A missing point is a mode that the method never reached.", wells),
	}
	for _, m := range measured {
		s := m.Weighted(mode)
		s.Values = slices.Clone(s.Values)
		for i, number := range s.Values {
			s.Values[i] = float64(int(number) % (1 << wells))
		}
		plot.Series = append(plot.Series, figure.Masses(s, 0, 1<<wells-1))
	}
	exact := figure.Series{Name: figure.Exact, Style: figure.Line}
	for number := range 1 << wells {
		exact.Add(float64(number), w.modeMass(number, wells))
	}
	plot.Series = append(plot.Series, exact)
	return plot
}
