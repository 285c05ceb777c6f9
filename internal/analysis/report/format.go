// Package report shows results to people: as a summary for the terminal, a table for spreadsheets, and a page with plots.
package report

import (
	"fmt"
	"iter"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/job"
	"github.com/nhmc-batch/nhmc/internal/result"
)

// WithError writes a value with two digits of its error in brackets, as in 0.8848(18).
func WithError(e result.Estimate) string {
	value, err := float64(e.Value), float64(e.Error)
	switch {
	case !stats.Finite(value):
		return "-"
	case !stats.Finite(err):
		return short(e.Value) + "(?)"
	case err <= 1e-13*math.Abs(value):
		return strconv.FormatFloat(value, 'g', 10, 64) + "(0)"
	}
	decimals := 1 - int(math.Floor(math.Log10(err/0.995)))
	if size := max(math.Abs(value), err); size >= 1e7 || size < 1e-4 {
		exponent := int(math.Floor(math.Log10(size)))
		scale := result.Number(math.Pow10(exponent))
		return fmt.Sprintf("%se%d", WithError(result.Estimate{Value: e.Value / scale, Error: e.Error / scale}), exponent)
	}
	switch {
	case decimals <= 0:
		unit := math.Pow10(-decimals)
		return fmt.Sprintf("%.0f(%.0f)", math.Round(value/unit)*unit, math.Round(err/unit)*unit)
	case decimals == 1:
		return fmt.Sprintf("%.1f(%.1f)", value, err)
	default:
		return fmt.Sprintf("%.*f(%.0f)", decimals, value, err*math.Pow10(decimals))
	}
}

func short(n result.Number) string { return digits(float64(n), 7) }

func digits3(n result.Number) string { return digits(float64(n), 3) }

func digits(v float64, n int) string {
	if !stats.Finite(v) {
		return "-"
	}
	if math.Abs(v) >= math.Pow10(n) && math.Abs(v) < 1e9 {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v, 'g', n, 64)
}

// methodsOf lists a point's methods in their usual order.
func methodsOf(p result.Point) []string {
	return slices.DeleteFunc(slices.Clone(job.Methods), func(name string) bool {
		_, ok := p.Methods[name]
		return !ok
	})
}

var freeEnergies = []string{"log_z", "delta_log_z", "elbo", "eubo"}

func isBound(name string) bool { return slices.Index(freeEnergies, name) >= 2 }

// rank orders quantities for readers: free energies, then observables, and last those that are one of a numbered set.
func rank(name string) int {
	if i := slices.Index(freeEnergies, name); i >= 0 {
		return i - len(freeEnergies)
	}
	number, _ := strconv.Atoi(name[strings.LastIndex(name, "_")+1:])
	return number
}

// estimatesOf yields a method's free energies, and then its observables by name.
func estimatesOf(m result.Method) iter.Seq2[string, result.Estimate] {
	return func(yield func(string, result.Estimate) bool) {
		for i, e := range []*result.Estimate{m.LogZ, m.DeltaLogZ, m.ELBO, m.EUBO} {
			if e != nil && !yield(freeEnergies[i], *e) {
				return
			}
		}
		for _, name := range slices.Sorted(maps.Keys(m.Observables)) {
			if !yield(name, m.Observables[name]) {
				return
			}
		}
	}
}
