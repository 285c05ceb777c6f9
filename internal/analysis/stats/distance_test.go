package stats

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/combin"
)

func TestW2AndOverlapOfShiftedGaussians(t *testing.T) {
	const shift, bins = 0.5, 40
	x, y := normals(1, 50000, 0, 1), normals(2, 30000, shift, 1)

	// These weights give x the distribution of y.
	weights := make([]float64, len(x))
	for i := range weights {
		weights[i] = math.Exp(shift * x[i])
	}
	for _, c := range []struct {
		name                 string
		got, want, tolerance float64
	}{
		{"W2", W2(x, nil, y, nil), shift, 0.02},
		{"W2 with weights", W2(x, weights, y, nil), 0, 0.04},
		{"the overlap", Overlap(x, nil, y, bins), math.Erfc(shift / 2 / math.Sqrt2), 0.02},
		{"the overlap with weights", Overlap(x, weights, y, bins), 1, 0.03},
	} {
		if !near(c.got, c.want, c.tolerance) {
			t.Errorf("%s is %v, want %v", c.name, c.got, c.want)
		}
	}
}

func TestAssignmentIsTheCheapest(t *testing.T) {
	var solver Assignment // one for all problems, so that its memory is both reused and resized
	for seed := range uint64(30) {
		n := 1 + int(seed)/5
		costs := normals(seed, n*n, 0, 1)
		total := func(rows []int) (sum float64) {
			for column, row := range rows {
				sum += costs[row*n+column]
			}
			return sum
		}
		want := math.Inf(1)
		for _, rows := range combin.Permutations(n, n) {
			want = min(want, total(rows))
		}
		got := total(solver.Solve(costs, n))
		if !near(got, want, 1e-12) {
			t.Errorf("%d by %d: the cost is %v, want %v", n, n, got, want)
		}
	}
}
