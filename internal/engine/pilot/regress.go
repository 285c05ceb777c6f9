package pilot

import (
	"github.com/nhmc-batch/nhmc/kernels"
)

// damping is that of Levenberg and Marquardt. It keeps the change small along combinations of rates that the batch
// hardly tells apart.
const damping = 3e-3

func dot(a, b []kernels.Row) float64 {
	var sum [1]float64
	kernels.Best().Dots(sum[:], a, b, len(a), 0)
	return sum[0]
}

// regress returns the change of the rates that makes the work vary least. All series have the mean 0. It is a
// Gauss-Newton step: the slopes are right only to first order, but the work is exact, so the steps still end at the
// least variance.
func regress(work []kernels.Row, slopes [][]kernels.Row) []float64 {
	system := make([][]float64, len(slopes))
	for i, a := range slopes {
		for _, b := range slopes {
			system[i] = append(system[i], dot(a, b))
		}
		system[i][i] = system[i][i]*(1+damping) + 1e-300 // a rate that has no effect stays
		system[i] = append(system[i], -dot(a, work))
	}
	return solve(system)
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
