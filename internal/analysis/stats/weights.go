package stats

import (
	"math"

	"github.com/nhmc-batch/nhmc/kernels"
)

// Weights are the importance weights of a sample of paths.
type Weights struct {
	Values    []float64 // exp(MinWork - W), which is exp(-W) scaled so that the largest is 1 and none overflows
	MinWork   float64   // the smallest finite work, or +Inf if there is none
	NonFinite int       // paths without a finite work. They have weight zero, and still count as paths
}

// Weigh turns the work W of each path into its weight.
func Weigh(work []float64) Weights {
	rows := make([]kernels.Row, len(work)/kernels.Lanes+1)
	w := Weights{Values: kernels.Flat(rows)[:len(work)], MinWork: math.Inf(1)}
	for _, v := range work {
		if Finite(v) {
			w.MinWork = min(w.MinWork, v)
		} else {
			w.NonFinite++
		}
	}

	// Values first holds the logs of the weights. It shares its memory with rows, which are exponentiated in place.
	for i, v := range work {
		if Finite(v) {
			w.Values[i] = w.MinWork - v
		} else {
			w.Values[i] = math.Inf(-1)
		}
	}
	kernels.Best().Exp(rows, rows) // every kernel set gives the same bits
	return w
}

// ESS returns Kish's effective sample size (Kish 1965), (sum w)^2 / sum w^2, as a fraction of the number of paths.
func (w Weights) ESS() float64 {
	var sum, sumOfSquares float64
	for _, v := range w.Values {
		sum += v
		sumOfSquares += v * v
	}
	if sum == 0 {
		return 0
	}
	return sum * sum / (sumOfSquares * float64(len(w.Values)))
}

// LogMean returns the log of the mean of exp(-W), with its error from so many blocks. On forward paths that estimates
// log Z, by Jarzynski's equality <exp(-W)> = Z (Jarzynski 1997, Phys. Rev. Lett. 78, 2690).
func (w Weights) LogMean(blocks int) Value {
	mean := Mean(w.Values, nil, blocks)
	return Value{Value: math.Log(mean.Value) - w.MinWork, Error: mean.Error / mean.Value}
}
