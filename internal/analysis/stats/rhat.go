package stats

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/nhmc-batch/nhmc/sched"
)

// RHat returns the rank-normalised split R-hat of Vehtari et al. (arXiv:1903.08008): the larger of that of the
// values and that of their distances from the median. It is NaN for a constant or very short series.
func (c Chains) RHat() float64 {
	half := c.Length() / 2
	if half < 2 {
		return math.NaN()
	}
	halves := c.Values
	if c.Length()%2 == 1 {
		halves = nil
		for i := range c.Count {
			halves = append(append(halves, c.Chain(i)[:half]...), c.Chain(i)[half+1:]...)
		}
	}
	order := sorted(c.Worker, halves)
	bulk := Chains{Values: normalScores(c.Worker, order), Count: 2 * c.Count}.varianceRatio()
	tail := Chains{Values: normalScores(c.Worker, fold(order)), Count: 2 * c.Count}.varianceRatio()
	if math.IsNaN(tail) { // two values at equal distances from the median
		return bulk
	}
	return math.Max(bulk, tail)
}

// fold turns sorted values, of which there is an even number, into their sorted distances from the median.
func fold(order []ranked) []ranked {
	below, above := len(order)/2-1, len(order)/2
	median := (order[below].value + order[above].value) / 2
	folded := make([]ranked, len(order))
	for i := range folded {
		if above == len(order) || below >= 0 && median-order[below].value <= order[above].value-median {
			folded[i] = ranked{median - order[below].value, order[below].index}
			below--
		} else {
			folded[i] = ranked{order[above].value - median, order[above].index}
			above++
		}
	}
	return folded
}

// normalScores replaces each sorted value by the normal quantile of its rank, in the order of the indices. Equal
// values share their mean rank.
func normalScores(w *sched.Worker, order []ranked) []float64 {
	scores, n := make([]float64, len(order)), pieces(len(order))
	Each(w, n, func(_ *sched.Worker, p int) {
		first, piece := part(order, p, n)
		last := first + len(piece)
		for first < last && first > 0 && order[first].value == order[first-1].value {
			first++ // an earlier piece has these
		}
		for end := first + 1; first < last; first, end = end, end+1 {
			for end < len(order) && order[end].value == order[first].value {
				end++
			}
			rank := float64(first+end+1) / 2
			score := mathext.NormalQuantile((rank - 0.375) / (float64(len(order)) + 0.25))
			for _, r := range order[first:end] {
				scores[r.index] = score
			}
		}
	})
	return scores
}

func (c Chains) varianceRatio() float64 {
	if Constant(c.Values) {
		return math.NaN()
	}
	means, within := make([]float64, c.Count), 0.0
	for i := range means {
		mean, variance := MeanVariance(c.Chain(i))
		means[i], within = mean, within+variance/float64(c.Count)
	}
	_, between := MeanVariance(means)
	n := float64(c.Length())
	return math.Sqrt(between/within + (n-1)/n)
}
