package cluster

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
)

func squaredDistance(a, b []float64) float64 {
	return (a[0]-b[0])*(a[0]-b[0]) + (a[1]-b[1])*(a[1]-b[1]) + (a[2]-b[2])*(a[2]-b[2])
}

// geometricW2 is the Wasserstein distance between two equally large sets of clusters. As in the paper, two clusters
// are compared by matching their particles first and rotating afterwards, so it is an upper bound.
func geometricW2(a, b [][]float64) float64 {
	for _, set := range [][][]float64{a, b} {
		for i, x := range set {
			set[i] = centred(x)
		}
	}
	var clusters, particles stats.Assignment
	n, total := len(a[0])/3, 0.0
	costs, within := make([]float64, len(a)*len(b)), make([]float64, n*n)
	for e := range costs {
		x, y := a[e/len(b)], b[e%len(b)]
		for i := range n {
			for j := range n {
				within[i*n+j] = squaredDistance(x[3*i:], y[3*j:])
			}
		}
		costs[e] = aligned(x, y, particles.Solve(within, n))
	}
	for column, row := range clusters.Solve(costs, len(a)) {
		total += costs[row*len(b)+column]
	}
	return math.Sqrt(total / float64(len(a)))
}

func centred(x []float64) []float64 {
	var mean [3]float64
	for i, v := range x {
		mean[i%3] += 3 * v / float64(len(x))
	}
	y := make([]float64, len(x))
	for i, v := range x {
		y[i] = v - mean[i%3]
	}
	return y
}

// aligned returns the least squared distance, over proper rotations, between particle partner[j] of x and particle j
// of y. Kabsch: the best overlap is the sum of the singular values of their covariance, the last signed.
func aligned(x, y []float64, partner []int) float64 {
	var h [3][3]float64
	var squares float64
	for j, i := range partner {
		for a := range 3 {
			squares += x[3*i+a]*x[3*i+a] + y[3*j+a]*y[3*j+a]
			for b := range 3 {
				h[a][b] += x[3*i+a] * y[3*j+b]
			}
		}
	}

	// That sum s is the largest root of (s^2 - norm)^2 - 8 det s - 4 minors, and Newton's method finds it from above.
	var norm, minors, det float64
	for e := range 9 {
		a, b := e/3, e%3
		minor := h[(a+1)%3][(b+1)%3]*h[(a+2)%3][(b+2)%3] - h[(a+1)%3][(b+2)%3]*h[(a+2)%3][(b+1)%3]
		norm, minors, det = norm+h[a][b]*h[a][b], minors+minor*minor, det+h[a][b]*minor/3
	}
	s := squares / 2
	for range 60 {
		excess := s*s - norm
		step := (excess*excess - 8*det*s - 4*minors) / (4*s*excess - 8*det)
		if !(step > 1e-12*s) {
			break
		}
		s -= step
	}
	return max(0, squares-2*s)
}
