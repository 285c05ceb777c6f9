package stats

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
)

// RHat returns the rank-normalised split R-hat of Vehtari et al. (arXiv:1903.08008): the larger of that of the
// values and that of their distances from the median. It is NaN for a constant or very short series.
func (c Chains) RHat() float64 {
	half := c.Length() / 2
	if half < 2 {
		return math.NaN()
	}
	order := make([]ranked, 0, 2*half*c.Count)
	for i := range c.Count {
		chain := c.Chain(i)
		for _, v := range slices.Concat(chain[:half], chain[len(chain)-half:]) {
			order = append(order, ranked{v, len(order)})
		}
	}
	slices.SortFunc(order, func(a, b ranked) int { return cmp.Compare(a.value, b.value) })
	bulk := Chains{normalScores(order), 2 * c.Count}.varianceRatio()
	tail := Chains{normalScores(fold(order)), 2 * c.Count}.varianceRatio()
	if math.IsNaN(tail) { // two values at equal distances from the median
		return bulk
	}
	return math.Max(bulk, tail)
}

type ranked struct {
	value float64
	index int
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
func normalScores(order []ranked) []float64 {
	scores := make([]float64, len(order))
	for first, end := 0, 1; first < len(order); first, end = end, end+1 {
		for end < len(order) && order[end].value == order[first].value {
			end++
		}
		rank := float64(first+end+1) / 2
		score := mathext.NormalQuantile((rank - 0.375) / (float64(len(order)) + 0.25))
		for _, r := range order[first:end] {
			scores[r.index] = score
		}
	}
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
