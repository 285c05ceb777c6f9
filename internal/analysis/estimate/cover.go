package estimate

import (
	"cmp"
	"fmt"
	"math"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/result"
)

// CheckCover tests whether the forward paths of SNIS or IMH cover the target, given their work and that of some reverse
// paths. It returns the method's result, which is made unreliable if more weight was missed than its errors allow for.
// No diagnostic of the forward paths alone can see that.
//
// By Crooks' fluctuation theorem (Crooks 1999, Phys. Rev. E 60, 2721), reverse paths are distributed as the weighted
// forward paths should be. So the fraction of them with less work than any forward path is the fraction of Z that was
// never drawn. The heaviest forward path stands in for some of that, and the rest is the bias of log Z.
func CheckCover(m result.Method, forward, reverse []float64, advise Adviser) result.Method {
	const (
		// Work that is less by no more than this may differ only by rounding, as it does for an exact proposal.
		workRounding = 1e-6
		// A smaller count is too noisy to judge by. This one, a convention, has a Poisson error of 22 %.
		minUncovered = 20
	)
	weights := stats.Weigh(forward)
	uncovered := 0
	for _, work := range reverse {
		if work < weights.MinWork-workRounding {
			uncovered++
		}
	}
	if uncovered < minUncovered {
		return m
	}
	missedFraction := float64(uncovered) / float64(len(reverse))

	var totalWeight float64
	for _, weight := range weights.Values {
		totalWeight += weight
	}
	heaviestFraction := 1 / totalWeight // the heaviest path has the weight 1

	a := assessment{m, advise}
	if missedFraction-heaviestFraction > allowedBias(m) {
		a.warn(fmt.Sprintf("reverse paths show that %.3g %% of the weight lies on paths that were never drawn "+
			"(roundtrip and bar allow for that)", 100*missedFraction), blindly(Cover))
	}
	return a.Method
}

// allowedBias returns the fraction of the weight that a method may miss within its errors. That is the error of log Z.
// For a method without log Z, it is the error of a mean in units of the standard deviation.
func allowedBias(m result.Method) float64 {
	logZ := cmp.Or(m.LogZ, m.DeltaLogZ)
	if logZ != nil {
		return float64(logZ.Error)
	}
	return 1 / math.Sqrt(float64(m.EffectiveSamples))
}
