package manywell

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/analysis/figure"
	"github.com/nhmc-batch/nhmc/internal/system"
)

// modeMass returns the exact probability of a mode of so many wells. Bit j of the mode is set if well j is positive.
func (w exactWell) modeMass(mode, wells int) float64 {
	mass := 1.0
	for j := range wells {
		if mode&(1<<j) != 0 {
			mass *= w.pPlus
		} else {
			mass *= 1 - w.pPlus
		}
	}
	return mass
}

// compareModes counts the modes that a sample reached, and gives the L1 distance between its masses and the exact ones.
// The weights are nil if they are equal.
func (w exactWell) compareModes(modes, weights []float64, wells int) map[string]float64 {
	weightByMode := map[int]float64{}
	total := 0.0
	for i, mode := range modes {
		weight := 1.0
		if weights != nil {
			weight = weights[i]
		}
		if weight > 0 {
			weightByMode[int(mode)] += weight
			total += weight
		}
	}

	// There may be too many modes to visit. So start as if none were seen, when each adds its exact mass, and correct
	// the terms of those that were. They are sorted to fix the order of the sum.
	distance := 1.0
	for _, mode := range slices.Sorted(maps.Keys(weightByMode)) {
		exact := w.modeMass(mode, wells)
		distance += math.Abs(weightByMode[mode]/total-exact) - exact
	}
	return map[string]float64{
		"modes":      math.Ldexp(1, wells),
		"modes_seen": float64(len(weightByMode)),
		"mode_l1":    distance,
	}
}

// plotModes shows each method's masses of the modes of the first few wells, beside the exact ones.
func (w exactWell) plotModes(measured []system.Measured, wells int) figure.Plot {
	const maxPlottedWells = 4 // 16 modes are still easy to tell apart
	wells = min(wells, maxPlottedWells)
	modes := 1 << wells
	plot := figure.Plot{
		Title: "Mode masses",
		X:     "mode (bit j is set if well j is positive)",
		Y:     "probability",
		LogY:  true,
		Caption: fmt.Sprintf("The signs of the first %d of the wells. ", wells) +
			"A missing point is a mode that the method never reached.",
	}
	for _, m := range measured {
		sample := m.Weighted(modeColumn)
		sample.Values = slices.Clone(sample.Values)
		for i, mode := range sample.Values {
			sample.Values[i] = float64(int(mode) % modes)
		}
		plot.Series = append(plot.Series, figure.Masses(sample, 0, modes-1))
	}
	exact := figure.Series{Name: figure.Exact, Style: figure.Line}
	for mode := range modes {
		exact.Add(float64(mode), w.modeMass(mode, wells))
	}
	plot.Series = append(plot.Series, exact)
	return plot
}
