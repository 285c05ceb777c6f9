// Package figure describes plots by their numbers, so that a run can store them and a report can draw them later.
package figure

import (
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/result"
)

// Plot is one figure. Its JSON is stored in runs.
type Plot struct {
	Title   string   `json:"title"`
	Caption string   `json:"caption"`
	X       string   `json:"x"` // the name of the axis, with its unit
	Y       string   `json:"y"`
	LogY    bool     `json:"log_y,omitempty"`
	Series  []Series `json:"series,omitempty"`
	Surface *Surface `json:"surface,omitempty"`
}

// Style is how a series is drawn.
type Style string

// The styles.
const (
	Line   Style = "line"
	Steps  Style = "steps" // a histogram: X has the edges of its bins
	Points Style = "points"
	Mark   Style = "mark" // a vertical line at X[0]
)

// The names of series that are not those of methods.
const (
	Raw       = "raw"
	Reference = "reference"
	Exact     = "exact"
)

// Series is one curve of a plot. Points that are not finite are left out.
type Series struct {
	Name  string          `json:"name"`
	Style Style           `json:"style"`
	X     []result.Number `json:"x"`
	Y     []result.Number `json:"y,omitempty"`
	Error []result.Number `json:"error,omitempty"`
}

// Add adds a point.
func (s *Series) Add(x, y float64) { s.X, s.Y = append(s.X, rounded(x)), append(s.Y, rounded(y)) }

// rounded keeps the digits that a plot could show, even of a narrow peak far from zero.
func rounded(v float64) result.Number {
	if v == 0 || !(math.Abs(v) > 1e-100 && math.Abs(v) < 1e100) {
		return result.Number(v)
	}
	scale := math.Pow10(8 - int(math.Floor(math.Log10(math.Abs(v)))))
	return result.Number(math.Round(v*scale) / scale)
}

// Surface is a colour for each cell of a square grid, from -Reach to Reach along both axes.
type Surface struct {
	Name   string            `json:"name"` // of the values, with their unit
	Reach  float64           `json:"reach"`
	Max    float64           `json:"most"`   // the colours go from 0 to this
	Values [][]result.Number `json:"values"` // by x, and then y
}

// Weighted is values with a name. Nil weights are ones.
type Weighted struct {
	Name            string
	Values, Weights []float64
}

// Densities returns a histogram of each sample, on common bins that leave out the rarest values.
func Densities(samples ...Weighted) (series []Series) {
	const bins, examined = 60, 4000
	low, high := math.Inf(1), math.Inf(-1)
	for _, s := range samples {
		var some []float64
		for i := 0; i < len(s.Values); i += 1 + len(s.Values)/examined {
			if stats.Finite(s.Values[i]) {
				some = append(some, s.Values[i])
			}
		}
		if slices.Sort(some); len(some) > 0 {
			low, high = min(low, some[len(some)/500]), max(high, some[len(some)-1-len(some)/500])
		}
	}
	if !stats.Finite(high - low) {
		return nil
	}
	margin := max(0.05*(high-low), 1e-6*(1+math.Abs(low)))
	low, high = low-margin, high+margin
	width := (high - low) / bins
	for _, s := range samples {
		histogram := Series{Name: s.Name, Style: Steps}
		for i, mass := range append(stats.Histogram(s.Values, s.Weights, low, high, bins), 0) {
			histogram.Add(low+float64(i)*width, mass/width)
		}
		series = append(series, histogram)
	}
	return series
}

// Masses returns the share of a sample at each whole number from first to last that it reaches.
func Masses(s Weighted, first, last int) Series {
	series := Series{Name: s.Name, Style: Points}
	for i, mass := range stats.Histogram(s.Values, s.Weights, float64(first)-0.5, float64(last)+0.5, last-first+1) {
		if mass > 0 {
			series.Add(float64(first+i), mass)
		}
	}
	return series
}

// Axis names a quantity with its unit, which is empty for a pure number.
func Axis(name, unit string) string {
	if unit == "" {
		unit = "dimensionless"
	}
	return name + " (" + unit + ")"
}
