package estimate

import (
	"fmt"
	"math"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/result"
)

// Beyond any of these limits a result is unreliable.
const (
	// With fewer effective samples the error bar is itself too uncertain. The round number is a convention.
	minEffectiveSamples = 100

	// Above this, importance sampling converges too slowly to be of use (Vehtari et al., arXiv:1507.02646).
	maxParetoK = 0.7

	// This is the traditional limit for R-hat. Vehtari et al. (arXiv:1903.08008) advise the stricter 1.01.
	maxRHat = 1.1

	// A chain must be many times longer than tau_int for tau_int to be measured on it. The factor is a convention.
	minLengthInTau = 50

	// Paths that diverge are given no weight, though they may have had some. The limit is a convention.
	maxNonFiniteFraction = 0.001
)

// assessment is the result of a method while it is being filled in. The first warning makes it unreliable.
type assessment struct {
	result.Method
}

func newAssessment() *assessment {
	return &assessment{result.Method{
		Verdict:     result.OK,
		Warnings:    []string{}, // not nil, which JSON would hold as null
		Observables: map[string]result.Estimate{},
	}}
}

// warn adds a reason to distrust the result.
func (a *assessment) warn(warning string) {
	a.Verdict = result.Unreliable
	a.Warnings = append(a.Warnings, warning)
}

// warnAbout warns once for all the observables that have the same problem, if there are any.
func (a *assessment) warnAbout(observables []string, warning string) {
	if len(observables) > 0 {
		a.warn(strings.Join(observables, ", ") + ": " + warning)
	}
}

// checkEffectiveSamples warns, and suggests a remedy, if the effective samples are too few or NaN.
func (a *assessment) checkEffectiveSamples(remedy string) {
	n := float64(a.EffectiveSamples)
	if !(n >= minEffectiveSamples) {
		a.warn(fmt.Sprintf("only %.0f effective samples, where %d are needed: %s",
			math.Floor(n), minEffectiveSamples, remedy))
	}
}

// checkFinite counts the samples at which any of the series is not finite, and warns if they are too many.
func (a *assessment) checkFinite(series ...[]float64) {
	if len(series) == 0 {
		return
	}
	for i := range series[0] {
		for _, s := range series {
			if !stats.Finite(s[i]) {
				a.NonFinite++
				break
			}
		}
	}
	fraction := float64(a.NonFinite) / float64(len(series[0]))
	if fraction > maxNonFiniteFraction {
		a.warn(fmt.Sprintf("%.2g %% of the paths diverged, and may hide real weight: "+
			"use shorter steps (more substeps, or a longer burn-in for hmc)", 100*fraction))
	}
}
