package estimate

import (
	"cmp"
	"fmt"
	"math"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/result"
)

// CheckCover makes a result of SNIS or IMH unreliable if reverse paths show more weight that its forward paths missed
// than its errors allow for. No diagnostic of the forward paths alone can see that. Reverse paths are distributed as the
// weighted forward ones should be, so the part of them with less work than any forward path is the part of Z that the
// estimate lacks. The heaviest forward path stands in for some of it, and the rest is the bias of log Z.
func CheckCover(m result.Method, forward, reverse []float64) result.Method {
	const minCount = 20
	j, least, beyond := judge{m}, math.Inf(1), 0
	for _, w := range forward {
		if stats.Finite(w) {
			least = min(least, w)
		}
	}
	for _, w := range reverse {
		if w < least-1e-6 { // beyond rounding
			beyond++
		}
	}
	if beyond < minCount {
		return m
	}
	allowed := 1 / math.Sqrt(float64(m.EffectiveSamples)) // the error of a mean, in standard deviations
	if logZ := cmp.Or(m.LogZ, m.DeltaLogZ); logZ != nil {
		allowed = float64(logZ.Error)
	}
	var total float64 // in units of the heaviest weight
	for _, w := range stats.Weigh(forward).Values {
		total += w
	}
	if part := float64(beyond) / float64(len(reverse)); part-1/total > allowed {
		j.warn(fmt.Sprintf("reverse paths show that %.2g %% of the weight lies on paths that were never drawn: "+
			"use roundtrip and bar, which allow for it, or raise train.reverse_weight", 100*part))
	}
	return j.Method
}
