package stats

import (
	"cmp"
	"math"
	"slices"
)

// W2 returns the 2-Wasserstein distance between two weighted samples on a line: the root, not the square. It is NaN if
// either sample has no weight.
//
// On a line the optimal plan keeps the order of the mass, so it is enough to walk through both samples from the left.
func W2(x, xWeights, y, yWeights []float64) float64 {
	from, to := sortedMasses(x, xWeights), sortedMasses(y, yWeights)
	if len(from) == 0 || len(to) == 0 {
		return math.NaN()
	}
	var cost float64
	for len(from) > 0 && len(to) > 0 {
		moved := min(from[0].mass, to[0].mass)
		distance := from[0].position - to[0].position
		cost += moved * distance * distance
		from = takeMass(from, moved)
		to = takeMass(to, moved)
	}
	return math.Sqrt(cost)
}

type pointMass struct {
	position, mass float64
}

// sortedMasses returns the values of positive weight in ascending order, with masses that sum to 1.
func sortedMasses(x, weights []float64) (masses []pointMass) {
	var total float64
	for i, v := range x {
		weight := weightAt(weights, i)
		if weight > 0 {
			masses = append(masses, pointMass{position: v, mass: weight})
			total += weight
		}
	}
	for i := range masses {
		masses[i].mass /= total
	}
	slices.SortFunc(masses, func(a, b pointMass) int { return cmp.Compare(a.position, b.position) })
	return masses
}

// takeMass takes an amount from the first of the masses, and drops that one if nothing is left of it.
func takeMass(masses []pointMass, amount float64) []pointMass {
	masses[0].mass -= amount
	if masses[0].mass > 0 {
		return masses
	}
	return masses[1:]
}
