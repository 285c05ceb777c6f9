package stats

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/combin"
)

func TestW2AndOverlapOfShiftedGaussians(t *testing.T) {
	x, y := normals(1, 50000, 0, 1), normals(2, 30000, 0.5, 1)
	tilt := slices.Clone(x)
	for i := range tilt {
		tilt[i] = math.Exp(0.5 * x[i])
	}
	if plain, tilted := W2(x, nil, y, nil), W2(x, tilt, y, nil); math.Abs(plain-0.5) > 0.02 || tilted > 0.04 {
		t.Errorf("W2 is %v, and %v with weights", plain, tilted)
	}
	if plain, tilted := Overlap(x, nil, y, 40), Overlap(x, tilt, y, 40); math.Abs(plain-math.Erfc(0.25/math.Sqrt2)) > 0.02 || tilted < 0.97 {
		t.Errorf("the overlap is %v, and %v with weights", plain, tilted)
	}
}

func TestAssignmentIsTheCheapest(t *testing.T) {
	var a Assignment
	for seed := range uint64(30) {
		n := 1 + int(seed)/5
		costs := normals(seed, n*n, 0, 1)
		total := func(rows []int) (sum float64) {
			for column, row := range rows {
				sum += costs[row*n+column]
			}
			return sum
		}
		least := math.Inf(1)
		for _, rows := range combin.Permutations(n, n) {
			least = min(least, total(rows))
		}
		if got := total(a.Solve(costs, n)); math.Abs(got-least) > 1e-12 {
			t.Errorf("%d by %d: %v, want %v", n, n, got, least)
		}
	}
}
