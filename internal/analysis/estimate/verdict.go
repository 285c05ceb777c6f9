// Package estimate turns samples into estimates with error bars and a verdict.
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
	minEffective     = 100
	maxParetoK       = 0.7
	maxRHat          = 1.1
	minLengthInTau   = 50
	maxNonFinitePart = 0.001
)

// Observable is a function of the means of measured columns.
type Observable struct {
	Name   string
	Column int                           // whose mean it is, unless there is a Derive
	Derive func(means []float64) float64 // smooth
	Exact  *float64
}

func (o Observable) of(means []float64) float64 {
	if o.Derive == nil {
		return means[o.Column]
	}
	return o.Derive(means)
}

// Estimate converts a value. An exact one may be nil.
func Estimate(v stats.Value, exact *float64) *result.Estimate {
	return &result.Estimate{Value: result.Number(v.Value), Error: result.Number(v.Error), Exact: (*result.Number)(exact)}
}

// judge collects the reasons to distrust a method.
type judge struct {
	result.Method
}

func newJudge() *judge {
	return &judge{result.Method{Verdict: result.OK, Warnings: []string{}, Observables: map[string]result.Estimate{}}}
}

func (j *judge) warn(warning string) {
	j.Verdict, j.Warnings = result.Unreliable, append(j.Warnings, warning)
}

// warnAbout warns once for all the observables that share a fault.
func (j *judge) warnAbout(names []string, warning string) {
	if len(names) > 0 {
		j.warn(strings.Join(names, ", ") + ": " + warning)
	}
}

func (j *judge) checkEffective(remedy string) {
	if n := float64(j.EffectiveSamples); !(n >= minEffective) {
		j.warn(fmt.Sprintf("only %.0f effective samples, where %d are needed: %s", math.Floor(n), minEffective, remedy))
	}
}

// checkFinite counts the samples for which any of the series is not finite.
func (j *judge) checkFinite(series ...[]float64) {
	if len(series) == 0 {
		return
	}
	for i := range series[0] {
		for _, s := range series {
			if !stats.Finite(s[i]) {
				j.NonFinite++
				break
			}
		}
	}
	if part := float64(j.NonFinite) / float64(len(series[0])); part > maxNonFinitePart {
		j.warn(fmt.Sprintf("%.2g %% of the paths diverged, and may hide real weight: use shorter steps (more substeps, or a longer burn-in for hmc)", 100*part))
	}
}
