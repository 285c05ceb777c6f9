package stats

import (
	"math"

	"github.com/nhmc-batch/nhmc/kernels"
)

// Work is the work of a sample of paths, and how many independent blocks it can be cut into.
type Work struct {
	Values []float64
	Blocks int
}

// BAR returns log Z by Bennett's acceptance ratio, from the work of forward and of reverse paths. Both have the
// same sign. It also returns how many paths' worth the two samples overlap.
func BAR(forward, reverse Work) (logZ Value, overlap float64) {
	f, r := make([]float64, len(forward.Values)), make([]float64, len(reverse.Values))
	odds := math.Log(float64(len(f)) / float64(len(r)))

	// The log ratio of the two laws is W + log Z. At the right log Z, the forward paths that the reverse law could
	// have made are as many as the other way round.
	excess := func(logZ float64) float64 {
		overlap = otherShare(r, reverse.Values, logZ+odds, -1)
		return otherShare(f, forward.Values, logZ+odds, 1) - overlap
	}
	root := solveDecreasing(excess, Weigh(forward.Values).LogMean(1).Value)
	excess(root)
	a, b := Mean(f, nil, forward.Blocks), Mean(r, nil, reverse.Blocks)
	return Value{root, math.Hypot(a.Error/a.Value, b.Error/b.Value)}, overlap
}

// otherShare sets share to the probability that each path came from the other law, and returns the sum.
func otherShare(share, work []float64, shift, sign float64) (sum float64) {
	for i, w := range work {
		share[i] = 0
		if Finite(w) {
			share[i] = 1 / (1 + kernels.Exp(sign*(w+shift)))
		}
		sum += share[i]
	}
	return sum
}

// solveDecreasing finds the root of a decreasing function near a guess, by false position with the Illinois rule.
// It returns NaN if there is none.
func solveDecreasing(f func(float64) float64, guess float64) float64 {
	a, fa := guess, f(guess)
	b, fb := a, fa
	for step := math.Copysign(0.1, fa); fa*fb > 0; step *= 4 {
		if math.Abs(step) > 1e18 {
			return math.NaN()
		}
		a, fa, b = b, fb, b+step
		fb = f(b)
	}
	for i := 0; i < 200 && fb != 0 && math.Abs(b-a) > 1e-12*(1+math.Abs(b)); i++ {
		c := b - fb*(b-a)/(fb-fa)
		fc := f(c)
		if fc*fb < 0 {
			a, fa = b, fb
		} else {
			fa /= 2
		}
		b, fb = c, fc
	}
	return b
}
