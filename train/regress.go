package train

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// fit is what a batch says about an interval.
type fit struct {
	excess float64   // the mean
	spread float64   // of its share of the work
	change []float64 // of the rates, which would make that share vary least
}

// trusted returns how much of the change to make in an interval of this length. It is a trust region: the slopes are of
// first order, and say nothing of a map that moves a configuration by more than a few per cent.
func (f fit) trusted(length float64) float64 {
	const maxChange = 0.05
	return maxChange / max(maxChange, length*floats.Norm(f.change, math.Inf(1)))
}

// damping is that of Levenberg and Marquardt. It keeps the change small along combinations of rates that the batch
// hardly tells apart.
const damping = 3e-3

// regress takes the columns excess, work and slopes, and overwrites them. The change is a Gauss-Newton step: the
// slopes are right only to first order, but the work is exact, so the steps still end at the least variance.
func regress(columns [][]kernels.Row) (f fit) {
	for c, column := range columns {
		mean, variance := stats.MeanVariance(kernels.Flat(column))
		fused.Best().Shift(column, -mean, column)
		switch c {
		case excessColumn:
			f.excess = mean
		case workColumn:
			f.spread = math.Sqrt(variance)
		}
	}
	dot := func(a, b []kernels.Row) float64 {
		var sum [1]float64
		kernels.Best().Dots(sum[:], a, b, len(a), 0)
		return sum[0]
	}
	work, slopes := columns[workColumn], columns[firstSlopeColumn:]
	system := make([][]float64, len(slopes))
	for i, a := range slopes {
		for _, b := range slopes {
			system[i] = append(system[i], dot(a, b))
		}
		system[i][i] = system[i][i]*(1+damping) + 1e-300 // a rate that has no effect stays
		system[i] = append(system[i], -dot(a, work))
	}
	f.change = solve(system)
	return f
}

// solve is Gauss-Jordan elimination on a positive definite matrix with the right-hand side as a last column. It is not
// gonum's, whose sums depend on the CPU.
func solve(system [][]float64) []float64 {
	n := len(system)
	for i, pivot := range system {
		for j, row := range system {
			if j == i {
				continue
			}
			factor := row[i] / pivot[i]
			for k := i; k <= n; k++ {
				row[k] -= factor * pivot[k]
			}
		}
	}
	x := make([]float64, n)
	for i, row := range system {
		x[i] = row[n] / row[i]
	}
	return x
}
