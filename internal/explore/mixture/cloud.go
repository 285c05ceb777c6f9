package mixture

import (
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// Cloud is weighted points, in tiles. All of them are finite, even those without weight.
type Cloud struct {
	Dim     int
	Points  []kernels.Row // tile after tile
	Weights []kernels.Row // a row for each tile
}

// Tile returns the points of a tile.
func (c Cloud) Tile(i int) []kernels.Row { return c.Points[i*c.Dim:][:c.Dim] }

// Sample is clouds from one distribution that were made independently of each other. The points within one may be
// related, so only the others can tell how well a fit to it does.
type Sample []Cloud

// weighed returns the same points with other weights, which are given for each cloud.
func (s Sample) weighed(weights [][]kernels.Row) (other Sample) {
	for i, c := range s {
		other = append(other, Cloud{c.Dim, c.Points, weights[i]})
	}
	return other
}

// size returns the sum of the weights, and Kish's effective number of points.
func (s Sample) size() (weight, points float64) {
	var squares float64
	for _, c := range s {
		for _, w := range kernels.Flat(c.Weights) {
			weight += w
			squares += w * w
		}
	}
	if squares == 0 {
		return 0, 0
	}
	return weight, weight * weight / squares
}

// Score returns the mean log density of a mixture on the sample.
func (s Sample) Score(t *phase.Tile, m *Mixture) float64 {
	var sum kernels.Row
	for _, c := range s {
		for i := range c.Weights {
			mark := t.Arena.Mark()
			at := m.At(t, c.Tile(i))
			for l, w := range &c.Weights[i] {
				if w > 0 {
					sum[l] -= w * at.Energy[l]
				}
			}
			t.Arena.Release(mark)
		}
	}
	weight, _ := s.size()
	return sumOfLanes(&sum) / weight
}

func sumOfLanes(r *kernels.Row) (sum float64) {
	for _, v := range r {
		sum += v
	}
	return sum
}

// Mean returns the weighted mean of each coordinate.
func (s Sample) Mean(t *phase.Tile) []float64 {
	defer t.Arena.Release(t.Arena.Mark())
	sums := t.Arena.Zeros(s[0].Dim)
	for _, c := range s {
		for i := range c.Weights {
			t.Kernels.AddLanes(sums, &c.Weights[i], c.Tile(i))
		}
	}
	weight, _ := s.size()
	return meansOf(sums, weight)
}

func meansOf(sums []kernels.Row, weight float64) []float64 {
	means := make([]float64, len(sums))
	for i := range sums {
		means[i] = sumOfLanes(&sums[i]) / weight
	}
	return means
}

// Covariance returns the second moments about a point. Beyond [MaxCorrelated] dimensions it has only the diagonal.
func (s Sample) Covariance(t *phase.Tile, about []float64) (cov Covariance) {
	defer t.Arena.Release(t.Arena.Mark())
	k, dim := t.Kernels, len(about)
	centre := t.Arena.Rows(dim)
	centred, weighted := t.Arena.Rows(dim), t.Arena.Rows(dim)
	for i, v := range about {
		centre[i] = kernels.Fill(v)
	}
	diagonal := t.Arena.Zeros(dim)
	var below [][]kernels.Row
	for i := 0; i < dim && dim <= MaxCorrelated; i++ {
		below = append(below, t.Arena.Zeros(i))
	}
	for _, c := range s {
		for tile := range c.Weights {
			copy(centred, c.Tile(tile))
			k.Axpy(centred, -1, centre)
			clear(weighted)
			k.AddLanes(weighted, &c.Weights[tile], centred)
			k.MulAdd(diagonal, weighted, centred)
			for i := 1; i < len(below); i++ {
				k.AddLanes(below[i], &weighted[i], centred[:i])
			}
		}
	}
	weight, _ := s.size()
	cov.Diagonal = meansOf(diagonal, weight)
	for _, sums := range below {
		cov.Below = append(cov.Below, meansOf(sums, weight))
	}
	return cov
}

// minPoints is the fewest effective points from which a component is fitted. They give a width to 25 %. Correlations
// need more, and are left out until there are enough.
const minPoints = 8

// Gaussian returns the component with the sample's weight, mean and covariance, if there are enough points for that.
func (s Sample) Gaussian(t *phase.Tile) (c Component, ok bool) {
	weight, points := s.size()
	if points < minPoints {
		return c, false
	}
	c = Component{Weight: weight, Mean: s.Mean(t)}
	cov := s.Covariance(t, c.Mean)
	points = min(points, s.pointsByScatter(t, cov.Diagonal))
	if points < 2*float64(len(c.Mean)) { // the smallest eigenvalues would be noise
		cov.Below = nil
	}
	c.Shape = cov.Shape(points)
	return c, !math.IsNaN(c.logDet - c.logDet)
}

// pointsByScatter returns the number of independent points that explains how far the means of two clouds are apart.
// It shows how many of the points are related. A few coordinates tell too little, and the number is then infinite.
func (s Sample) pointsByScatter(t *phase.Tile, variances []float64) float64 {
	const minCoordinates = 16 // give it to a third
	if len(s) != 2 || len(variances) < minCoordinates {
		return math.Inf(1)
	}
	first, second := s[:1].Mean(t), s[1:].Mean(t)
	squares := make([]float64, len(variances))
	for i, variance := range variances {
		squares[i] = (first[i] - second[i]) * (first[i] - second[i]) / variance
	}

	// Each is 4 / points times a chi^2 variable. Their median is blind to the few coordinates along which modes lie.
	const medianOfChiSquared = 0.455
	if points := 4 * medianOfChiSquared / Quantile(squares, 0.5); points > 0 {
		return points
	}
	return minPoints // one cloud has no weight
}

// Quantile sorts values, and returns the one below which a share of them lies.
func Quantile(values []float64, share float64) float64 {
	slices.Sort(values)
	return values[int(share*float64(len(values)))]
}

// thinned returns the points whose weight in a part is not negligible beside that in the whole sample.
func (s Sample) thinned(part Sample) (kept Sample) {
	const minShare = 0.01
	for i, c := range part {
		thin, count := Cloud{Dim: c.Dim}, 0
		for p, w := range kernels.Flat(c.Weights) {
			if !(w > minShare*kernels.Flat(s[i].Weights)[p]) {
				continue
			}
			tile, lane := count/kernels.Lanes, count%kernels.Lanes
			if lane == 0 {
				thin.Points = append(thin.Points, c.Tile(p/kernels.Lanes)...)
				thin.Weights = append(thin.Weights, kernels.Row{})
			}
			CopyPoint(thin.Tile(tile), lane, c.Tile(p/kernels.Lanes), p%kernels.Lanes)
			thin.Weights[tile][lane] = w
			count++
		}
		kept = append(kept, thin)
	}
	return kept
}

// CopyPoint copies a lane of one tile to a lane of another.
func CopyPoint(to []kernels.Row, toLane int, from []kernels.Row, fromLane int) {
	for i := range to {
		to[i][toLane] = from[i][fromLane]
	}
}
