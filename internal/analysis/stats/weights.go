package stats

import (
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/kernels"
)

// Finite reports whether v is neither infinite nor NaN.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// Weights are the importance weights exp(-W) of a sample, scaled so that the largest is 1.
type Weights struct {
	Values    []float64
	NonFinite int // paths without a finite work. They have weight zero, and still count as paths
	least     float64
}

// Weigh turns work into weights.
func Weigh(work []float64) Weights {
	rows := make([]kernels.Row, len(work)/kernels.Lanes+1)
	w := Weights{Values: kernels.Flat(rows)[:len(work)], least: math.Inf(1)}
	for _, v := range work {
		if Finite(v) {
			w.least = min(w.least, v)
		} else {
			w.NonFinite++
		}
	}
	for i, v := range work {
		if w.Values[i] = w.least - v; !Finite(v) {
			w.Values[i] = math.Inf(-1)
		}
	}
	kernels.Best().Exp(rows, rows) // every set gives the same bits
	return w
}

// largest returns the n largest values in rising order, in time that grows only as their number does.
func largest(values []float64, n int) []float64 {
	kept, floor := make([]float64, 0, 2*n), math.Inf(-1)
	for _, v := range values {
		if len(kept) == cap(kept) {
			slices.Sort(kept)
			floor = kept[n]
			kept = append(kept[:0], kept[n:]...)
		}
		if v > floor {
			kept = append(kept, v)
		}
	}
	slices.Sort(kept)
	return kept[len(kept)-n:]
}

// ESS returns Kish's effective sample size, as a fraction of the sample.
func (w Weights) ESS() float64 {
	var sum, squares float64
	for _, v := range w.Values {
		sum += v
		squares += v * v
	}
	if sum == 0 {
		return 0
	}
	return sum * sum / (squares * float64(len(w.Values)))
}

// LogMean returns the log of the mean of exp(-W), which estimates log Z, with its error from n blocks.
func (w Weights) LogMean(n int) Value {
	mean := Mean(w.Values, nil, n)
	return Value{math.Log(mean.Value) - w.least, mean.Error / mean.Value}
}

// ParetoK returns the shape of a generalised Pareto distribution fitted to the largest weights (Vehtari et al.,
// arXiv:1507.02646). The weights have 1/k moments. It is NaN for a sample too small to have a tail, and minus
// infinity where the largest weights are equal but for rounding.
func (w Weights) ParetoK() float64 {
	size := float64(len(w.Values))
	n := int(math.Ceil(min(size/5, 3*math.Sqrt(size))))
	if n < 5 {
		return math.NaN()
	}
	top := largest(w.Values, n+1)
	threshold, tail := top[0], top[1:]
	if 1-threshold < 1e-9 {
		return math.Inf(-1)
	}
	for i := range tail {
		tail[i] -= threshold
	}

	// A weak prior, worth ten values, draws the estimate towards 1/2.
	return (float64(n)*paretoShape(tail) + 5) / float64(n+10)
}

// paretoShape is the estimator of Zhang and Stephens (Technometrics 51, 2009) on sorted excesses: it averages the
// ratio of shape and scale over a grid, weighted by the profile likelihood.
func paretoShape(x []float64) float64 {
	n := float64(len(x))
	shape := func(ratio float64) (k float64) {
		for _, v := range x {
			k += math.Log1p(-ratio * v)
		}
		return k / n
	}

	// Ties at the threshold would put the quartile, which sets the grid's scale, at zero.
	quartile := int(n/4+0.5) - 1
	for x[quartile] == 0 && quartile < len(x)-1 {
		quartile++
	}
	points := 30 + int(math.Sqrt(n))
	ratios, surprise := make([]float64, points), make([]float64, points)
	for j := range ratios {
		ratios[j] = 1/x[len(x)-1] + (1-math.Sqrt(float64(points)/(float64(j)+0.5)))/(3*x[quartile])
		k := shape(ratios[j])
		surprise[j] = -n * (math.Log(-ratios[j]/k) - k - 1)
	}
	return shape(Mean(ratios, Weigh(surprise).Values, 1).Value)
}
