package estimate

import (
	"fmt"
	"math"

	"github.com/nhmc-batch/nhmc/internal/result"
)

// LogZSum adds up the differences of log Z along a scan whose points each start from the one before, and whose first
// starts from log Z = 0. Each method has a sum of its own. The zero value is ready for the first point.
type LogZSum struct {
	points   int
	byMethod map[string]partialSum
}

// partialSum is a method's sum over the points so far. They share no chains and no random numbers, so their variances
// add.
type partialSum struct {
	value, variance float64
	doubt           string // the warning that later points inherit; empty while all are ok
}

// Add gives log Z to each route of the next point that has a difference of it. The exact value may be nil.
//
// A route becomes unreliable if it was so at an earlier point. The sums are also compared with each other and with the
// exact value, because a bias that hides in the error of each point may show in that of many.
func (s *LogZSum) Add(routes []Route, exact *float64) {
	if s.byMethod == nil {
		s.byMethod = map[string]partialSum{}
	}
	var summed []Route
	for _, r := range routes {
		if r.Result.DeltaLogZ != nil {
			s.extend(r, exact)
			summed = append(summed, r)
		}
	}
	compareLogZ(summed)
	for _, r := range summed {
		sum := s.byMethod[r.Name]
		if sum.doubt == "" && r.Result.Verdict != result.OK {
			sum.doubt = fmt.Sprintf("log_z builds on point %d, where %s is unreliable: follow the advice there. "+
				"That does not touch delta_log_z or the observables here", s.points, r.Name)
		}
		s.byMethod[r.Name] = sum
	}
	s.points++
}

// extend adds a route's difference to its sum, and reports that as its log Z.
func (s *LogZSum) extend(r Route, exact *float64) {
	sum, delta := s.byMethod[r.Name], r.Result.DeltaLogZ
	sum.value += float64(delta.Value)
	sum.variance += float64(delta.Error * delta.Error)
	s.byMethod[r.Name] = sum

	a := assessment{Method: *r.Result}
	a.LogZ = &result.Estimate{
		Value: result.Number(sum.value), Error: result.Number(math.Sqrt(sum.variance)), Exact: (*result.Number)(exact),
	}
	if sum.doubt != "" {
		a.distrust(sum.doubt)
	}
	*r.Result = a.Method
}

// compareLogZ is [Compare] for log Z alone, on routes whose other estimates have been compared.
func compareLogZ(routes []Route) {
	narrowed := make([]Route, len(routes))
	for i, r := range routes {
		narrowed[i] = r
		narrowed[i].Result = &result.Method{Verdict: r.Result.Verdict, Warnings: r.Result.Warnings, LogZ: r.Result.LogZ}
	}
	Compare(narrowed)
	for i, r := range routes {
		r.Result.Verdict = narrowed[i].Result.Verdict
		r.Result.Warnings = narrowed[i].Result.Warnings
	}
}
