// Package figure describes plots by their numbers, so that a run can store them and a report can draw them later.
package figure

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/result"
)

// Plot is one figure, which has series, a surface or a corner plot. Its JSON is stored in runs.
type Plot struct {
	Title   string   `json:"title"`
	Caption string   `json:"caption"`
	X       string   `json:"x"` // the name of the axis, with its unit
	Y       string   `json:"y"`
	LogY    bool     `json:"log_y,omitempty"`
	Series  []Series `json:"series,omitempty"`
	Surface *Surface `json:"surface,omitempty"`
	Corner  *Corner  `json:"corner,omitempty"`
}

// Empty reports whether there is nothing to draw.
func (p Plot) Empty() bool { return p.Series == nil && p.Surface == nil && p.Corner == nil }

// Style is how a series is drawn.
type Style string

// The styles.
const (
	Line   Style = "line"
	Steps  Style = "steps" // a histogram: X has the edges of its bins
	Points Style = "points"
	Mark   Style = "mark" // a vertical line at X[0]
)

// A series is usually named after its method. These are the other names, which have styles of their own.
const (
	Raw       = "raw"       // the proposal without its correction
	Reference = "reference" // a sample that the user gave, or one from an exact sampler
	Exact     = "exact"
)

// Series is one curve of a plot. Points that are not finite are left out.
type Series struct {
	Name  string          `json:"name"`
	Style Style           `json:"style"`
	X     []result.Number `json:"x"`
	Y     []result.Number `json:"y,omitempty"`
	Error []result.Number `json:"error,omitempty"` // of Y
}

// Add adds a point.
func (s *Series) Add(x, y float64) {
	s.X = append(s.X, rounded(x))
	s.Y = append(s.Y, rounded(y))
}

// rounded shortens a number for storage. It keeps enough digits to show even a narrow peak far from zero.
func rounded(v float64) result.Number {
	const (
		significantDigits = 9
		minSize, maxSize  = 1e-100, 1e100 // well inside the range in which the scale below is finite and not zero
	)
	size := math.Abs(v)
	if !(minSize < size && size < maxSize) {
		return result.Number(v)
	}
	exponent := int(math.Floor(math.Log10(size)))
	scale := math.Pow10(significantDigits - 1 - exponent)
	return result.Number(math.Round(v*scale) / scale)
}

// Surface is a heat map: a value for each cell of a square grid.
type Surface struct {
	Name   string            `json:"name"`   // of the values, with their unit
	Reach  float64           `json:"reach"`  // both axes go from -Reach to Reach
	Max    float64           `json:"most"`   // the colours go from 0 to this
	Values [][]result.Number `json:"values"` // by x, and then y
}

// Axis names a quantity with its unit, which is empty for a pure number.
func Axis(name, unit string) string {
	if unit == "" {
		unit = "dimensionless"
	}
	return name + " (" + unit + ")"
}
