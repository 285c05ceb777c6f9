package keys

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// maxScan is the largest number of points in a scan.
const maxScan = 1000

// FormatFloat writes a number as both TOML and JSON read it.
func FormatFloat(v float64) string {
	s := strconv.FormatFloat(v, 'g', -1, 64)
	if !strings.ContainsAny(s, ".e") {
		s += ".0"
	}
	return s
}

func (v value) number() (float64, bool) {
	if n, err := strconv.ParseInt(v.text, 0, 64); err == nil {
		return float64(n), v.kind == numberKind
	}
	f, err := strconv.ParseFloat(strings.ReplaceAll(v.text, "_", ""), 64)
	return f, err == nil && v.kind == numberKind && !math.IsNaN(f) && !math.IsInf(f, 0)
}

func integerIn(least, most int) func(value) (int, string) {
	return func(v value) (int, string) {
		f, ok := v.number()
		if !ok || f != math.Trunc(f) {
			return 0, fmt.Sprintf("must be a whole number, not %v", v)
		}
		n, err := strconv.ParseInt(v.text, 0, 0)
		exact := err == nil || math.Abs(f) <= 1<<53
		if err != nil {
			n = int64(f)
		}
		if !exact || int(n) < least || int(n) > most {
			return 0, fmt.Sprintf("must be from %d to %d, not %v", least, most, v)
		}
		return int(n), ""
	}
}

func floatIn(least, most float64) func(value) (float64, string) {
	return func(v value) (float64, string) {
		f, ok := v.number()
		if !ok {
			return 0, fmt.Sprintf("must be a finite number, not %v", v)
		}
		if f < least || f > most {
			return 0, fmt.Sprintf("must be from %g to %g, not %v", least, most, v)
		}
		return f, ""
	}
}

// Int returns a whole number in a range. It may be written as 1e6.
func (t Table) Int(k Key, fallback, least, most int) int {
	return get(t, k, fallback, integerIn(least, most), strconv.Itoa)
}

// Float returns a number in a range.
func (t Table) Float(k Key, fallback, least, most float64) float64 {
	return get(t, k, fallback, floatIn(least, most), FormatFloat)
}

// Scan returns a number in a range, or a list of them.
func (t Table) Scan(k Key, fallback, least, most float64) []float64 {
	convert := func(v value) ([]float64, string) {
		if v.kind != listKind {
			v.items = []value{v}
		}
		if len(v.items) < 1 || len(v.items) > maxScan {
			return nil, fmt.Sprintf("must list 1 to %d numbers, not %d", maxScan, len(v.items))
		}
		return each(v.items, floatIn(least, most))
	}
	return get(t, k, []float64{fallback}, convert, func(values []float64) string {
		if len(values) == 1 {
			return FormatFloat(values[0])
		}
		return formatList(values, FormatFloat)
	})
}

var (
	times  = regexp.MustCompile(`\s*[xX×*,]\s*`)
	factor = regexp.MustCompile(`^0*(\d+)(?:\^([1-9]))?$`)
)

// extents reads "8x8" or "8^3x4" as a list.
func extents(s string) (items []value) {
	for _, part := range times.Split(strings.TrimSpace(s), -1) {
		m := factor.FindStringSubmatch(part)
		if m == nil {
			return nil
		}
		power, _ := strconv.Atoi(m[2]) // 0 if there is none
		for range max(1, power) {
			items = append(items, value{kind: numberKind, text: m[1]})
		}
	}
	return items
}

// ShapeLimits bounds a lattice.
type ShapeLimits struct {
	MinAxes, MaxAxes, MinExtent, MaxExtent, MaxSites int
}

// Shape returns the extents of a lattice, written as a list or as "8x8".
func (t Table) Shape(k Key, lim ShapeLimits) []int {
	convert := func(v value) ([]int, string) {
		if v.kind == textKind {
			v.items = extents(v.text)
		}
		if len(v.items) < lim.MinAxes || len(v.items) > lim.MaxAxes {
			return nil, fmt.Sprintf(`must list %d to %d extents, as in [8, 8] or "8x8", not %v`, lim.MinAxes, lim.MaxAxes, v)
		}
		shape, reason := each(v.items, integerIn(lim.MinExtent, lim.MaxExtent))
		if reason != "" {
			return nil, "has a bad extent: each " + reason
		}
		sites := 1.0
		for _, extent := range shape {
			sites *= float64(extent)
		}
		if sites > float64(lim.MaxSites) {
			return nil, fmt.Sprintf("has %.0f sites, which is beyond the memory limit of %d sites", sites, lim.MaxSites)
		}
		return shape, ""
	}
	return get(t, k, []int{2, 2}, convert, func(shape []int) string { return formatList(shape, strconv.Itoa) })
}
