package stats

import (
	"math"

	"github.com/nhmc-batch/nhmc/kernels"
)

// Root is the solution of Bennett's equation.
type Root struct {
	LogZ                       float64
	ForwardTerms, ReverseTerms []float64 // each path's probability of having come from the other sample
	Overlap                    float64   // the sum of either: the number of paths that the estimate rests on
}

// BAR estimates log Z from the work of forward and of reverse paths by Bennett's acceptance ratio (Bennett 1976,
// J. Comput. Phys. 22, 245). The work W of a path has the same sign in both samples.
//
// By Crooks' fluctuation theorem (Crooks 1999, Phys. Rev. E 60, 2721), a path is exp(W + log Z) times as probable
// forward as in reverse. For a trial log Z, that gives each path a probability of having come from the other sample.
// The estimate is the log Z at which these probabilities have the same sum over both samples.
func BAR(forward, reverse []float64) Root {
	forwardTerms := make([]float64, len(forward))
	reverseTerms := make([]float64, len(reverse))
	logSizeRatio := math.Log(float64(len(forward)) / float64(len(reverse)))
	sums := func(trial float64) (forwardSum, reverseSum float64) {
		shift := trial + logSizeRatio
		return fermiTerms(forwardTerms, forward, shift, +1), fermiTerms(reverseTerms, reverse, shift, -1)
	}
	imbalance := func(trial float64) float64 {
		forwardSum, reverseSum := sums(trial)
		return forwardSum - reverseSum
	}

	jarzynski := Weigh(forward).LogMean(1).Value
	logZ := solveDecreasing(imbalance, jarzynski)
	_, overlap := sums(logZ)
	return Root{LogZ: logZ, ForwardTerms: forwardTerms, ReverseTerms: reverseTerms, Overlap: overlap}
}

// fermiTerms sets the term of each path to the Fermi function 1 / (1 + exp(sign * (W + shift))), or to zero if its work
// is not finite. It returns their sum.
func fermiTerms(terms, work []float64, shift, sign float64) (sum float64) {
	for i, w := range work {
		terms[i] = 0
		if Finite(w) {
			terms[i] = 1 / (1 + kernels.Exp(sign*(w+shift)))
		}
		sum += terms[i]
	}
	return sum
}

// solveDecreasing finds the root of a decreasing function near a guess, or returns NaN if there is none. It brackets
// the root with growing steps, and closes in by the Illinois variant of regula falsi (Dowell and Jarratt 1971).
func solveDecreasing(f func(float64) float64, guess float64) float64 {
	// These are conventions. The steps decide only how soon the root is found, and the tolerance is far below any
	// statistical error.
	const (
		firstStep     = 0.1
		stepGrowth    = 4
		maxStep       = 1e18
		tolerance     = 1e-12
		maxIterations = 200
	)
	a, fa := guess, f(guess)
	b, fb := a, fa
	step := math.Copysign(firstStep, fa)
	for fa*fb > 0 {
		if math.Abs(step) > maxStep {
			return math.NaN()
		}
		a, fa = b, fb
		b += step
		fb = f(b)
		step *= stepGrowth
	}

	// The root stays between a and b, and b is the newer of the two.
	for range maxIterations {
		wide := math.Abs(b-a) > tolerance*(1+math.Abs(b))
		if fb == 0 || !wide {
			break
		}
		c := b - fb*(b-a)/(fb-fa)
		fc := f(c)
		if fc*fb < 0 {
			a, fa = b, fb
		} else {
			fa /= 2 // the Illinois rule, without which one end could stay put for ever
		}
		b, fb = c, fc
	}
	return b
}
