package output

import (
	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
	"github.com/nhmc-batch/nhmc/internal/run/plan"
)

// logZTerm is what the sum of log Z along a scan needs of a point, beside its results.
type logZTerm struct {
	exactSum *float64 // the point's log Z; nil if it is not known
	series   []plan.Series
}

// sumLogZ gives log Z to the points of a scan in which each starts from the one before. All must have been added.
func (r *Run) sumLogZ() {
	var sum estimate.LogZSum
	points := r.Outcome.Results.Points
	for i, point := range points {
		var routes []estimate.Route
		for _, name := range r.job.Sampling.Methods {
			if m, sampled := point.Methods[name]; sampled {
				routes = append(routes, estimate.Route{Name: name, Result: &m})
			}
		}
		sum.Add(routes, r.terms[i].exactSum)
		for _, route := range routes {
			point.Methods[route.Name] = *route.Result
		}
	}
	r.checkErrorOfSum()
}

// checkErrorOfSum warns at the last point, where log Z has its largest error, if that is not the wanted one.
func (r *Run) checkErrorOfSum() {
	points := r.Outcome.Results.Points
	whole := &conclusion{Run: r} // the advice is for the series of all points
	var maxPaths int
	for i, point := range points {
		whole.Series = append(whole.Series, r.terms[i].series...)
		maxPaths = max(maxPaths, sizedMethod(point).Paths)
	}
	last := &points[len(points)-1]
	logZ := estimate.All(sizedMethod(*last))[estimate.LogZ]
	last.Warnings = append(last.Warnings, whole.missedError(estimate.LogZ, logZ, maxPaths)...)
}
