// Package stepsize tunes the step size of leapfrog from its acceptance, for chains and for annealing paths alike.
//
// The method is the stochastic approximation of Robbins and Monro (1951) on the log of the step size: it rises when the
// acceptance exceeds its goal, by a gain that falls with time.
package stepsize

import "math"

// The goals. HMC costs least at an acceptance of 0.65 in high dimension (Beskos et al., arXiv:1001.4460). The cost is
// flat above that, where the integrator is further from its instability.
const (
	ChainAcceptance = 0.78
	RelaxAcceptance = 0.8
)

// Gain is the fraction Size / Age, by which an excess of acceptance changes the log of the step size.
type Gain struct {
	Size, Age float64
}

// Update returns the next log step size. The excess is the measured acceptance less its goal.
func Update(logStep, excess float64, g Gain) float64 { return logStep + g.Size*excess/g.Age }

// Search is the gain of the n-th transition of a chain, counted from 0. It falls as 1/sqrt(n), so the step can travel
// far from a poor start.
func Search(n int) Gain { return Gain{1, math.Sqrt(1 + float64(n))} }

// Settle is the gain of the n-th transition after the search. It falls as 1/n, which averages the noise away.
func Settle(n int) Gain {
	const searchWorth = 10 // transitions, so that the first few do not undo the search
	return Gain{1, searchWorth + float64(n)}
}

// Batch is the gain for the mean acceptance of many paths, which has little noise. It goes a share of a Newton step.
func Batch(share float64) Gain {
	// Rejections grow as the square of the step, so near the goal the acceptance falls by 0.4 for a unit of log step.
	const inverseSlope = 2
	return Gain{inverseSlope * share, 1}
}
