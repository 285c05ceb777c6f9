package keys

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Int returns a whole number from low to high. It may be written as 1e6.
func (t Table) Int(k Key, fallback, low, high int) int {
	return get(t, k, fallback, integerIn(low, high), strconv.Itoa)
}

// Float returns a number from low to high.
func (t Table) Float(k Key, fallback, low, high float64) float64 {
	return get(t, k, fallback, floatIn(low, high), FormatFloat)
}

// maxScanPoints is the largest number of points in a scan. The limit is a convention.
const maxScanPoints = 1000

// Scan returns the points of a scan, each from low to high. They are written as a list, or as a single number.
func (t Table) Scan(k Key, fallback, low, high float64) []float64 {
	return get(t, k, []float64{fallback}, scanIn(low, high), formatScan)
}

// ScanOrWord is [Table.Scan] for a key that may also be a word, for which it returns nil.
func (t Table) ScanOrWord(k Key, word string, fallback, low, high float64) []float64 {
	convert := func(v value) ([]float64, string) {
		if v.isWord(word) {
			return nil, ""
		}
		points, reason := scanIn(low, high)(v)
		if reason != "" {
			reason += "; it may also be " + Quote(word)
		}
		return points, reason
	}
	return get(t, k, []float64{fallback}, convert, func(points []float64) string {
		if points == nil {
			return Quote(word)
		}
		return formatScan(points)
	})
}

func scanIn(low, high float64) converter[[]float64] {
	return func(v value) ([]float64, string) {
		items := v.items
		if v.kind != listKind {
			items = []value{v}
		}
		if len(items) < 1 || len(items) > maxScanPoints {
			return nil, fmt.Sprintf("must list 1 to %d numbers, not %d", maxScanPoints, len(items))
		}
		return convertAll(items, floatIn(low, high))
	}
}

func formatScan(points []float64) string {
	if len(points) == 1 {
		return FormatFloat(points[0])
	}
	return formatList(points, FormatFloat)
}

// number returns the value as a float64, and whether it is a finite number.
func (v value) number() (f float64, ok bool) {
	if v.kind != numberKind {
		return 0, false
	}
	if n, err := strconv.ParseInt(v.text, 0, 64); err == nil { // base 0 reads TOML's 0x, 0o, 0b and underscores
		return float64(n), true
	}
	f, err := strconv.ParseFloat(strings.ReplaceAll(v.text, "_", ""), 64)
	return f, err == nil && !math.IsNaN(f) && !math.IsInf(f, 0)
}

func integerIn(low, high int) converter[int] {
	const maxExactFloat = 1 << 53 // beyond this, a float64 no longer holds every whole number
	return func(v value) (int, string) {
		f, ok := v.number()
		if !ok || f != math.Trunc(f) {
			return 0, fmt.Sprintf("must be a whole number, not %v", v)
		}
		n, err := strconv.ParseInt(v.text, 0, 0)
		exact := true
		if err != nil { // it is written as a float
			n = int64(f)
			exact = math.Abs(f) <= maxExactFloat
		}
		if !exact || int(n) < low || int(n) > high {
			return 0, fmt.Sprintf("must be from %d to %d, not %v", low, high, v)
		}
		return int(n), ""
	}
}

func floatIn(low, high float64) converter[float64] {
	return func(v value) (float64, string) {
		f, ok := v.number()
		if !ok {
			return 0, fmt.Sprintf("must be a finite number, not %v", v)
		}
		if f < low || f > high {
			return 0, fmt.Sprintf("must be from %g to %g, not %v", low, high, v)
		}
		return f, ""
	}
}
