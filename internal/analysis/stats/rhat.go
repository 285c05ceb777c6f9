package stats

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/nhmc-batch/nhmc/sched"
)

// RHat returns the rank-normalised split R-hat of Vehtari, Gelman, Simpson, Carpenter and Buerkner (2021,
// arXiv:1903.08008). It is near 1 if the halves of all chains have the same distribution, and larger otherwise.
//
// It is the larger of two values. The bulk R-hat is that of the series, and sees chains that differ in location. The
// tail R-hat is that of the distances from the median, and sees chains that differ in scale. RHat is NaN for a constant
// series, and for chains too short for their halves to have a variance.
func (c Chains) RHat() float64 {
	if c.Length()/2 < 2 {
		return math.NaN()
	}
	halves := c.split()
	rankNormalised := func(sorted []indexedValue) Chains {
		return Chains{Values: normalScores(c.Worker, sorted), Count: halves.Count}
	}
	sorted := sampleSort(c.Worker, halves.Values)
	bulk := rankNormalised(sorted).gelmanRubin()
	tail := rankNormalised(foldAtMedian(sorted)).gelmanRubin()
	if math.IsNaN(tail) { // the series has only two values, at equal distances from the median
		return bulk
	}
	return math.Max(bulk, tail)
}

// split returns the two halves of each chain as chains of their own, so that a drift shows as a difference between
// chains. A chain of odd length loses its middle value.
func (c Chains) split() Chains {
	if c.Length()%2 == 0 {
		return Chains{Values: c.Values, Count: 2 * c.Count}
	}
	middle := c.Length() / 2
	var values []float64
	for i := range c.Count {
		values = append(values, c.Chain(i)[:middle]...)
		values = append(values, c.Chain(i)[middle+1:]...)
	}
	return Chains{Values: values, Count: 2 * c.Count}
}

// foldAtMedian turns an even number of sorted values into their sorted distances from the median. It merges the lower
// and the upper half from the middle outwards, which saves a second sort.
func foldAtMedian(sorted []indexedValue) []indexedValue {
	below, above := len(sorted)/2-1, len(sorted)/2
	median := (sorted[below].value + sorted[above].value) / 2
	folded := make([]indexedValue, len(sorted))
	for i := range folded {
		belowIsNext := above == len(sorted) || below >= 0 && median-sorted[below].value <= sorted[above].value-median
		if belowIsNext {
			folded[i] = indexedValue{median - sorted[below].value, sorted[below].index}
			below--
		} else {
			folded[i] = indexedValue{sorted[above].value - median, sorted[above].index}
			above++
		}
	}
	return folded
}

// normalScores returns the normal score of each value's rank, in the order that the values had before sorting. Tied
// values share their mean rank.
func normalScores(w *sched.Worker, sorted []indexedValue) []float64 {
	scores := make([]float64, len(sorted))
	tasks := taskCount(len(sorted))
	Each(w, tasks, func(_ *sched.Worker, task int) {
		// A run of tied values belongs to the task in whose range it starts.
		first, end := taskRange(task, tasks, len(sorted))
		for 0 < first && first < end && sorted[first].value == sorted[first-1].value {
			first++
		}
		for first < end {
			tiesEnd := first + 1
			for tiesEnd < len(sorted) && sorted[tiesEnd].value == sorted[first].value {
				tiesEnd++
			}
			meanRank := float64(first+tiesEnd+1) / 2 // ranks count from 1
			score := blomScore(meanRank, len(sorted))
			for _, tied := range sorted[first:tiesEnd] {
				scores[tied.index] = score
			}
			first = tiesEnd
		}
	})
	return scores
}

// blomScore approximates the expected value at a rank among n standard normal numbers (Blom 1958).
func blomScore(rank float64, n int) float64 {
	return mathext.NormalQuantile((rank - 3.0/8) / (float64(n) + 1.0/4))
}

// gelmanRubin returns the classic R-hat (Gelman and Rubin 1992): the root of the ratio of the pooled variance to the
// variance within a chain. It is NaN for a constant series.
func (c Chains) gelmanRubin() float64 {
	if Constant(c.Values) {
		return math.NaN()
	}
	means := make([]float64, c.Count)
	var within float64
	for i := range means {
		mean, variance := MeanVariance(c.Chain(i))
		means[i] = mean
		within += variance / float64(c.Count)
	}
	_, between := MeanVariance(means)
	n := float64(c.Length())
	return math.Sqrt(between/within + (n-1)/n)
}
