package train

import (
	"math"

	"github.com/nhmc-batch/nhmc/kernels"
)

// These are the values that Kingma and Ba recommend for Adam (arXiv:1412.6980).
const (
	adamMean, adamSquare = 0.9, 0.999 // beta_1 and beta_2: the decay of the two moments
	adamEpsilon          = 1e-8
)

// rate decays from the first learning rate to the last along half a cosine (Loshchilov and Hutter,
// arXiv:1608.03983).
func (o Options) rate(step int) float64 {
	angle := math.Pi * float64(step) / float64(max(1, o.Steps-1))
	return o.FinalRate + (o.Rate-o.FinalRate)*(1+math.Cos(angle))/2
}

// clip scales a gradient down to the given norm. It reports whether the gradient's norm is finite.
func clip(gradient []float64, limit float64) bool {
	var squares float64
	for _, g := range gradient {
		squares += g * g
	}
	if norm := math.Sqrt(squares); norm > limit {
		for i := range gradient {
			gradient[i] *= limit / norm
		}
	}
	return squares <= math.MaxFloat64
}

// adam writes the parameters and moments after one update of from into to.
func adam(to, from *State, gradient []float64, rate float64) {
	updates := float64(len(from.Curve) - from.Skipped + 1)
	meanBias := 1 - kernels.Exp(updates*math.Log(adamMean))
	squareBias := 1 - kernels.Exp(updates*math.Log(adamSquare))
	for i, g := range gradient {
		to.Mean[i] = adamMean*from.Mean[i] + (1-adamMean)*g
		to.Square[i] = adamSquare*from.Square[i] + (1-adamSquare)*g*g
		to.Params[i] = from.Params[i] - rate*(to.Mean[i]/meanBias)/(math.Sqrt(to.Square[i]/squareBias)+adamEpsilon)
	}
}
