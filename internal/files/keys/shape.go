package keys

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// ShapeLimits bounds a lattice.
type ShapeLimits struct {
	MinAxes, MaxAxes, MinExtent, MaxExtent, MaxSites int
}

// Shape returns the extents of a lattice. They are written as a list, or as text such as "8x8" or "8^3x4". A shape has
// no default: if it is missing or wrong, the result is a harmless 2x2.
func (t Table) Shape(k Key, limits ShapeLimits) []int {
	format := func(shape []int) string { return formatList(shape, strconv.Itoa) }
	return get(t, k, []int{2, 2}, limits.convert, format)
}

func (limits ShapeLimits) convert(v value) (shape []int, reason string) {
	extents := v.items
	if v.kind == textKind {
		extents = parseExtents(v.text)
	}
	if len(extents) < limits.MinAxes || len(extents) > limits.MaxAxes {
		return nil, fmt.Sprintf(`must list %d to %d extents, as in [8, 8] or "8x8", not %v`,
			limits.MinAxes, limits.MaxAxes, v)
	}
	shape, reason = convertAll(extents, integerIn(limits.MinExtent, limits.MaxExtent))
	if reason != "" {
		return nil, "has a bad extent: each " + reason
	}
	sites := 1.0 // a float, because an int could overflow
	for _, extent := range shape {
		sites *= float64(extent)
	}
	if sites > float64(limits.MaxSites) {
		return nil, fmt.Sprintf("has %.0f sites, which is beyond the memory limit of %d sites", sites, limits.MaxSites)
	}
	return shape, ""
}

var (
	timesSign       = regexp.MustCompile(`\s*[xX×*,]\s*`)
	extentWithPower = regexp.MustCompile(`^0*(\d+)(?:\^([1-9]))?$`) // without leading zeros, which would mean octal
)

// parseExtents reads text such as "8x8" or "8^3x4" as a list of numbers. It returns nil for other text.
func parseExtents(s string) (extents []value) {
	for _, factor := range timesSign.Split(strings.TrimSpace(s), -1) {
		match := extentWithPower.FindStringSubmatch(factor)
		if match == nil {
			return nil
		}
		power, _ := strconv.Atoi(match[2]) // 0 if there is none
		for range max(1, power) {
			extents = append(extents, value{kind: numberKind, text: match[1]})
		}
	}
	return extents
}
