package nhmc

import (
	"github.com/nhmc-batch/nhmc/internal/analysis/report"
	"github.com/nhmc-batch/nhmc/internal/result"
)

// The parts of results.json and timing.json. docs/results.md describes their fields.
type (
	// Point is the outcome at one value of the coupling. Its Methods are keyed by name, such as "snis".
	Point = result.Point
	// Training says how a point's proposal was fitted.
	Training = result.Training
	// Method is what one method found: its Verdict and Warnings, its LogZ, and its Observables by name.
	Method = result.Method
	// Estimate is a Value with its standard Error.
	Estimate = result.Estimate
	// Quantiles describe the distribution of a user's variable or observable.
	Quantiles = result.Quantiles
	// Number is a float64 that is NaN where JSON has null.
	Number = result.Number
	// Timing is what the run cost.
	Timing = result.Timing
	// Cost is the CoreSeconds spent on training or on a method.
	Cost = result.Cost
)

// Results is what a run found.
type Results struct {
	Points []Point
	Timing Timing
}

// Unreliable reports whether any method at any point has the verdict "unreliable".
func (r *Results) Unreliable() bool { return (&result.Results{Points: r.Points}).Unreliable() }

// String returns a summary for a terminal.
func (r *Results) String() string {
	return report.Summary(&result.Results{Points: r.Points}, &r.Timing)
}
