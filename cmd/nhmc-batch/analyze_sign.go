package main

import (
	"fmt"
	"math"

	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
	"github.com/nhmc-batch/nhmc/internal/analysis/report"
	"github.com/nhmc-batch/nhmc/internal/result"
)

// The values of --reverse-sign. A run writes for a reverse path the work of the forward path that retraces it. Crooks'
// theorem is usually stated for the work done on the reverse path itself, which is minus that.
const (
	sameSign     = "same"
	oppositeSign = "opposite"
)

// maxPull is how many errors two estimates of one number may be apart. Chance gives more once in 16,000 times.
const maxPull = 4

// pull returns by how many of their combined errors one estimate is above another.
func pull(a, b *result.Estimate) float64 {
	const rounding = 1e-6 // the work of an exact proposal has no other error
	return float64(a.Value-b.Value) / (math.Hypot(float64(a.Error), float64(b.Error)) + rounding)
}

// negated returns reverse paths with the other sign of their work, which leaves their autocorrelation as it is.
func negated(reverse estimate.Reverse) estimate.Reverse {
	work := make([]float64, len(reverse.Work))
	for i, w := range reverse.Work {
		work[i] = -w
	}
	return estimate.Reverse{Work: work, Source: reverse.Source}
}

// bothSigns holds the result of the forward paths alone, and that of BAR for each sign of the reverse work.
type bothSigns struct {
	snis, same, opposite result.Method
}

// misfit returns by how many errors a result of BAR contradicts what else is known. Log Z lies between the ELBO and the
// EUBO, and agrees with Jarzynski's estimate if that is reliable.
func (b bothSigns) misfit(bar result.Method) float64 {
	misfit := max(0, pull(bar.ELBO, bar.LogZ), pull(bar.LogZ, bar.EUBO))
	if b.snis.Verdict == result.OK {
		misfit = max(misfit, math.Abs(pull(b.snis.LogZ, bar.LogZ)))
	}
	if math.IsNaN(misfit) {
		return math.Inf(1)
	}
	return misfit
}

// choose returns the result for the given sign. If none is given it takes the one that fits, with a note for the user
// unless that is plainly the sign of a run.
func (b bothSigns) choose(sign string) (bar result.Method, note string, err error) {
	// A difference of squared misfits is twice the log of a likelihood ratio. This one is a ratio of 7.
	const suggestive = 4

	switch sign {
	case sameSign:
		return b.same, "", nil
	case oppositeSign:
		return b.opposite, "", nil
	}
	same, opposite := b.misfit(b.same), b.misfit(b.opposite)
	signMatters := !(math.Abs(pull(b.same.LogZ, b.opposite.LogZ)) <= 1)
	evidence := same*same - opposite*opposite
	results := fmt.Sprintf("bar_log_z is %s with the same sign and %s with the opposite one, and log_z is %s",
		report.WithError(*b.same.LogZ), report.WithError(*b.opposite.LogZ), report.WithError(*b.snis.LogZ))
	switch {
	case opposite > maxPull || !signMatters:
		return b.same, "", nil
	case same > maxPull && evidence > suggestive:
		return b.opposite, "the reverse work is negated, because only the opposite sign fits the forward work (" +
			results + "); --reverse-sign same overrules that", nil
	case evidence > suggestive:
		return result.Method{}, "", fmt.Errorf("either sign of the reverse work may fit (%s): "+
			"give --reverse-sign same or --reverse-sign opposite", results)
	default:
		return b.same, "the reverse work is taken to have the same sign, but the opposite one fits too (" +
			results + "); --reverse-sign decides", nil
	}
}

// disagreement returns the reason to distrust a result of BAR that contradicts the rest, if it does.
func (b bothSigns) disagreement(bar result.Method) []string {
	var finding string
	apart := math.Abs(pull(b.snis.LogZ, bar.LogZ))
	switch {
	case apart > maxPull:
		finding = fmt.Sprintf("log_z and bar_log_z disagree by %.0f errors", apart)
	case max(pull(bar.ELBO, bar.LogZ), pull(bar.LogZ, bar.EUBO)) > maxPull:
		finding = "bar_log_z is not between the elbo and the eubo"
	default:
		return nil
	}
	advice := "check that both files are in units of kT, belong to one process, and start in equilibrium"
	if b.misfit(bar) > maxPull && min(b.misfit(b.same), b.misfit(b.opposite)) <= maxPull {
		advice = "negating the reverse work makes them agree, so change --reverse-sign"
	}
	return []string{estimate.Warning(finding, advice)}
}
