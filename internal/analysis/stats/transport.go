package stats

import (
	"cmp"
	"math"
	"slices"
)

type mass struct {
	place, share float64
}

func sortedMasses(x, weights []float64) (masses []mass) {
	var total float64
	for i, v := range x {
		w := 1.0
		if weights != nil {
			w = weights[i]
		}
		if w > 0 {
			masses, total = append(masses, mass{v, w}), total+w
		}
	}
	for i := range masses {
		masses[i].share /= total
	}
	slices.SortFunc(masses, func(a, b mass) int { return cmp.Compare(a.place, b.place) })
	return masses
}

// W2 returns the 2-Wasserstein distance between two weighted samples on a line: the root, not the square. Nil weights
// are ones.
func W2(x, xWeights, y, yWeights []float64) float64 {
	a, b, sum := sortedMasses(x, xWeights), sortedMasses(y, yWeights), 0.0
	if len(a) == 0 || len(b) == 0 {
		return math.NaN()
	}
	for len(a) > 0 && len(b) > 0 {
		moved, distance := min(a[0].share, b[0].share), a[0].place-b[0].place
		sum += moved * distance * distance
		if a[0].share -= moved; !(a[0].share > 0) {
			a = a[1:]
		}
		if b[0].share -= moved; !(b[0].share > 0) {
			b = b[1:]
		}
	}
	return math.Sqrt(sum)
}

// Assignment solves assignment problems by the Hungarian method, and keeps its memory between them.
type Assignment struct {
	rowPrice, columnPrice, slack []float64
	owner, previous              []int
	reached                      []bool
}

// Solve returns the row of each column in the cheapest matching of an n by n matrix of finite costs.
func (a *Assignment) Solve(costs []float64, n int) []int {
	if len(a.owner) != n+1 {
		*a = Assignment{make([]float64, n), make([]float64, n+1), make([]float64, n+1), make([]int, n+1), make([]int, n+1), make([]bool, n+1)}
	}
	clear(a.rowPrice)
	clear(a.columnPrice)
	for j := range a.owner {
		a.owner[j] = -1
	}

	// Each row starts on the spare column n, and the shortest path from there to a free column is flipped.
	for row := range n {
		column := n
		for j := range a.slack {
			a.slack[j], a.reached[j] = math.Inf(1), false
		}
		for a.owner[n] = row; a.owner[column] >= 0; {
			column = a.extend(costs, n, column)
		}
		for ; column != n; column = a.previous[column] {
			a.owner[column] = a.owner[a.previous[column]]
		}
	}
	return a.owner[:n]
}

// extend adds a column to the tree of shortest paths, and returns the nearest one outside it.
func (a *Assignment) extend(costs []float64, n, column int) (nearest int) {
	row := a.owner[column]
	a.reached[column], nearest = true, -1
	for j, cost := range costs[row*n:][:n] {
		if a.reached[j] {
			continue
		}
		if reduced := cost - a.rowPrice[row] - a.columnPrice[j]; !(reduced >= a.slack[j]) {
			a.slack[j], a.previous[j] = reduced, column
		}
		if nearest < 0 || a.slack[j] < a.slack[nearest] {
			nearest = j
		}
	}
	step := a.slack[nearest]
	for j, reached := range a.reached {
		if reached {
			a.rowPrice[a.owner[j]] += step
			a.columnPrice[j] -= step
		} else {
			a.slack[j] -= step
		}
	}
	return nearest
}
