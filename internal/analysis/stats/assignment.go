package stats

import "math"

// Assignment solves linear assignment problems by the Hungarian method (Kuhn 1955), in the form that adds one row at a
// time along a shortest augmenting path and takes O(n^3) steps. It keeps its memory from one problem to the next. The
// zero value is ready to use.
type Assignment struct {
	// The potentials are the dual variables. The reduced cost of a row and a column is their cost less both potentials.
	// It is zero for a matched pair, and never negative for a row that has been added.
	rowPotential, columnPotential []float64

	// These have an entry for each column, and one for the spare column n, where each search starts.
	rowOf    []int     // the row that is matched to the column, or unmatched
	inTree   []bool    // whether the search has reached the column
	slack    []float64 // the smallest reduced cost of the column with a row of the search tree
	previous []int     // the column to which that row is matched
}

const unmatched = -1

// Solve returns the row of each column in the cheapest matching. The costs are finite, and are an n by n matrix in
// row-major order. The result is valid until the next call.
func (a *Assignment) Solve(costs []float64, n int) []int {
	a.reset(n)
	for row := range n {
		a.addRow(costs, n, row)
	}
	return a.rowOf[:n]
}

// reset starts an empty matching of n rows and n columns.
func (a *Assignment) reset(n int) {
	if len(a.rowOf) != n+1 {
		*a = Assignment{
			rowPotential:    make([]float64, n),
			columnPotential: make([]float64, n+1),
			rowOf:           make([]int, n+1),
			inTree:          make([]bool, n+1),
			slack:           make([]float64, n+1),
			previous:        make([]int, n+1),
		}
	}
	clear(a.rowPotential)
	clear(a.columnPotential)
	for column := range a.rowOf {
		a.rowOf[column] = unmatched
	}
}

// addRow puts a row on the spare column, and searches from there for the shortest path to an unmatched column. Then
// every row on that path moves on by one column.
func (a *Assignment) addRow(costs []float64, n, row int) {
	clear(a.inTree)
	for column := range a.slack {
		a.slack[column] = math.Inf(1)
	}
	spare := n
	a.rowOf[spare] = row
	column := spare
	for a.rowOf[column] != unmatched {
		column = a.growTree(costs, n, column)
	}
	for column != spare {
		a.rowOf[column] = a.rowOf[a.previous[column]]
		column = a.previous[column]
	}
}

// growTree is a step of Dijkstra's search. It adds a column and its row to the tree, and returns the nearest column
// outside the tree, after shifting the potentials so that this one has no slack.
func (a *Assignment) growTree(costs []float64, n, column int) (nearest int) {
	row := a.rowOf[column]
	a.inTree[column] = true
	nearest = -1
	for j, cost := range costs[row*n:][:n] {
		if a.inTree[j] {
			continue
		}
		reduced := cost - a.rowPotential[row] - a.columnPotential[j]
		if !(reduced >= a.slack[j]) { // true for NaN too, so that a stray NaN cannot leave previous unset
			a.slack[j] = reduced
			a.previous[j] = column
		}
		if nearest < 0 || a.slack[j] < a.slack[nearest] {
			nearest = j
		}
	}
	shift := a.slack[nearest]
	for j, inTree := range a.inTree {
		if inTree {
			a.rowPotential[a.rowOf[j]] += shift
			a.columnPotential[j] -= shift
		} else {
			a.slack[j] -= shift
		}
	}
	return nearest
}
