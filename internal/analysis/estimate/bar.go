package estimate

import (
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/result"
)

// Reverse is a sample of reverse paths.
type Reverse struct {
	Work []float64

	// Source is the result of the chains from which the paths start, and then the paths of one chain follow those of
	// another. It is nil if they start from independent draws of the target.
	Source *result.Method
}

// BAR estimates log Z from forward and reverse work by Bennett's acceptance ratio (Bennett 1976); see [stats.BAR]. Its
// effective samples are the overlap of the two samples, over the larger of their statistical inefficiencies.
func BAR(forward Paths, reverse Reverse) result.Method {
	a := newAssessment(forward.Advise)
	a.Paths = len(forward.Work)
	forwardCorrelation := a.forwardCorrelation(forward, nil)
	a.checkFinite(slices.Concat(forward.Work, reverse.Work))

	inefficiency := forwardCorrelation.inefficiency
	reverseCorrelation := independent
	if reverse.Source != nil {
		reverseCorrelation = a.inheritFromChains(*reverse.Source, "reverse")
		inefficiency = max(inefficiency, reverseCorrelation.inefficiency)
		a.Transitions = reverse.Source.Transitions
		a.Acceptance = reverse.Source.Acceptance
	}

	root := stats.BAR(forward.Work, reverse.Work)
	logZ := stats.Value{Value: root.LogZ, Error: math.Hypot(
		relativeError(root.ForwardTerms, forwardCorrelation), relativeError(root.ReverseTerms, reverseCorrelation))}
	a.setLogZ(forward, logZ)
	a.ELBO = evidenceBound(forward.Work, forwardCorrelation)
	a.EUBO = evidenceBound(reverse.Work, reverseCorrelation)
	if stats.Finite(logZ.Value) { // without a root there are no effective samples
		a.EffectiveSamples = result.Number(root.Overlap / inefficiency)
	}
	a.checkEffectiveSamples("effective samples in the overlap of forward and reverse work", a.pathShortfall())
	return a.Method
}

// relativeError returns that of the mean of one sample's terms. The two samples are independent, so theirs add in
// quadrature to the error of log Z.
func relativeError(terms []float64, c correlation) float64 {
	mean := c.ofPaths(func(blocks int) stats.Value { return stats.Mean(terms, nil, blocks) })
	return mean.Error / mean.Value
}
