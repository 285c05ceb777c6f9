package cluster

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
)

// geometricW2 returns the 2-Wasserstein distance between two equally large sets of clusters, where a shift, a rotation
// or another order of the particles costs nothing. It centres the clusters of both sets.
//
// The Hungarian method (Kuhn 1955) is used twice: to match the particles of two clusters, and to match the clusters of
// the two sets. As in the paper, the particles are matched first and the rotation is chosen afterwards. That can miss
// the best combination of the two, so the result is an upper bound.
func geometricW2(a, b [][]float64) float64 {
	for i := range a {
		a[i], b[i] = centred(a[i]), centred(b[i])
	}
	count := len(a)
	particles := len(a[0]) / 3

	var particleMatcher stats.Assignment
	particleCosts := make([]float64, particles*particles)
	clusterCosts := make([]float64, 0, count*count)
	for _, x := range a {
		for _, y := range b {
			for i := range particles {
				for j := range particles {
					particleCosts[i*particles+j] = squaredDistance(x[3*i:], y[3*j:])
				}
			}
			partner := particleMatcher.Solve(particleCosts, particles)
			clusterCosts = append(clusterCosts, alignedSquaredDistance(x, y, partner))
		}
	}

	var clusterMatcher stats.Assignment
	var total float64
	for column, row := range clusterMatcher.Solve(clusterCosts, count) {
		total += clusterCosts[row*count+column]
	}
	return math.Sqrt(total / float64(count))
}

// squaredDistance returns the squared distance between the first particle of a and the first of b.
func squaredDistance(a, b []float64) float64 {
	dx, dy, dz := a[0]-b[0], a[1]-b[1], a[2]-b[2]
	return dx*dx + dy*dy + dz*dz
}

// centred returns a copy of a cluster with its centre of mass at zero.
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

// alignedSquaredDistance returns the squared distance between two centred clusters after the proper rotation that
// makes it smallest, which is the problem of Kabsch (1976). Particle partner[j] of x is compared with particle j of y.
func alignedSquaredDistance(x, y []float64, partner []int) float64 {
	var covariance [3][3]float64
	var squares float64 // |x|^2 + |y|^2
	for j, i := range partner {
		for a := range 3 {
			squares += x[3*i+a]*x[3*i+a] + y[3*j+a]*y[3*j+a]
			for b := range 3 {
				covariance[a][b] += x[3*i+a] * y[3*j+b]
			}
		}
	}
	return max(0, squares-2*maxOverlap(&covariance, squares/2))
}

// maxOverlap returns the largest x . R y over proper rotations R, given the covariance h of x and y and an upper bound.
//
// That is the sum of the singular values of h, the smallest with the sign of det h. It is found without them, by the
// quaternion characteristic polynomial (QCP) of Theobald (2005, Acta Cryst. A 61, 478): it is the largest root s of
//
//	(s^2 - |h|^2)^2 - 8 s det h - 4 |cofactors of h|^2
//
// and Newton's method falls to that root from the upper bound.
func maxOverlap(h *[3][3]float64, upperBound float64) float64 {
	const (
		tolerance     = 1e-12 // of a step, relative to the root
		maxIterations = 60    // at a multiple root, a step removes only a fixed share of the error
	)
	var squaredNorm, squaredCofactors, det float64
	for a := range 3 {
		for b := range 3 {
			a1, a2 := (a+1)%3, (a+2)%3
			b1, b2 := (b+1)%3, (b+2)%3
			cofactor := h[a1][b1]*h[a2][b2] - h[a1][b2]*h[a2][b1]
			squaredNorm += h[a][b] * h[a][b]
			squaredCofactors += cofactor * cofactor
			det += h[a][b] * cofactor / 3 // each of the three rows gives the determinant
		}
	}
	s := upperBound
	for range maxIterations {
		excess := s*s - squaredNorm
		step := (excess*excess - 8*det*s - 4*squaredCofactors) / (4*s*excess - 8*det)
		if !(step > tolerance*s) { // a step of 0 / 0 ends the search too
			break
		}
		s -= step
	}
	return s
}
