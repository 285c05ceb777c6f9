package estimate

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mathext"

	"github.com/nhmc-batch/nhmc/internal/result"
)

// Exact names the exact values, where they take part in a comparison.
const Exact = "exact"

// falseAlarms is the probability with which a test between routes may condemn a sound one, if all errors are right. It
// is small because a scan may have 1000 points, and because true tails are heavier than those of the tests.
const falseAlarms = 1e-4

// Route is one of the independent ways in which a point was sampled.
type Route struct {
	Name   string
	Result *result.Method
	Advise Adviser
	Lack   Lack // what it would lack if it were the one that is wrong
}

// Compare holds the routes that have passed their own checks against each other, and against any exact values. Two that
// differ by more than chance explains both become unreliable, because nothing says which is wrong. One that is
// unreliable already is no evidence against another.
//
// The limit is the number of errors that any of the comparisons exceeds with the probability falseAlarms, by
// Bonferroni's bound. That is 3.9 for one comparison, and 4.9 for a hundred. The estimates that are named
// in except take no part.
func Compare(routes []Route, except ...string) {
	routes = slices.DeleteFunc(slices.Clone(routes), func(r Route) bool { return r.Result.Verdict != result.OK })
	type pair struct {
		route, other Route
		differences  []difference
	}
	excepted := func(d difference) bool { return slices.Contains(except, d.name) }
	var pairs []pair
	var comparisons int
	for i, r := range routes {
		exact := Route{Name: Exact, Result: exactValues(*r.Result)}
		for _, other := range append(slices.Clone(routes[i+1:]), exact) {
			if d := slices.DeleteFunc(differences(*r.Result, *other.Result), excepted); len(d) > 0 {
				pairs = append(pairs, pair{r, other, d})
				comparisons += len(d)
			}
		}
	}
	maxPull := -mathext.NormalQuantile(falseAlarms / float64(2*max(1, comparisons)))
	for _, p := range pairs {
		beyond := slices.DeleteFunc(p.differences, func(d difference) bool { return !(d.pull > maxPull) })
		p.route.record(p.other.Name, beyond)
		for i, d := range beyond {
			beyond[i].own, beyond[i].other = d.other, d.own
		}
		p.other.record(p.route.Name, beyond)
	}
}

// exactValues returns what is known exactly of a method's estimates, as if another method had found it.
func exactValues(m result.Method) *result.Method {
	exact := &result.Method{Observables: map[string]result.Estimate{}}
	for name, e := range All(m) {
		if e.Exact != nil {
			exact.Observables[name] = result.Estimate{Value: *e.Exact}
		}
	}
	return exact
}

// difference is one quantity by two routes.
type difference struct {
	name       string
	own, other result.Estimate
	pull       float64 // in units of their combined error
}

// differences returns those of the quantities that two methods share, with the largest pull first.
func differences(a, b result.Method) (all []difference) {
	// An exact proposal has errors of 0, and the exact values come from quadrature. This allows for the last digits.
	const rounding = 1e-8
	own, others := All(a), All(b)
	for _, name := range slices.Sorted(maps.Keys(own)) {
		x := own[name]
		y, shared := others[name]
		spread := math.Hypot(float64(x.Error), float64(y.Error)) + rounding*(1+math.Abs(float64(x.Value)))
		if pull := math.Abs(float64(x.Value-y.Value)) / spread; shared && !math.IsNaN(pull) {
			all = append(all, difference{name, x, y, pull})
		}
	}
	slices.SortStableFunc(all, func(x, y difference) int { return cmp.Compare(y.pull, x.pull) })
	return all
}

// record notes that a route was compared with another, and warns of the quantities that differ beyond chance.
func (r Route) record(other string, beyond []difference) {
	r.Result.ComparedWith = append(r.Result.ComparedWith, other)
	if len(beyond) == 0 {
		return
	}
	worst := beyond[0]
	finding := fmt.Sprintf("%s has %s = %.6g +- %.2g, or %.3g errors from %.6g +- %.2g",
		Disagreement(other), worst.name, worst.other.Value, worst.other.Error, worst.pull,
		worst.own.Value, worst.own.Error)
	if len(beyond) > 1 {
		var names []string
		for _, d := range beyond[1:] {
			names = append(names, d.name)
		}
		finding += " (they also differ in " + strings.Join(names, ", ") + ")"
	}
	a := assessment{*r.Result, r.Advise}
	a.warn(finding, blindly(r.Lack))
	*r.Result = a.Method
}

// Disagreement returns the words that begin a warning about a difference from another route.
func Disagreement(other string) string { return "it disagrees with " + other + ", which" }
