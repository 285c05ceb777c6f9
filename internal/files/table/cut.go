package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/files/text"
)

// A line without a line end is compared with the lines before it. Both numbers are conventions.
const (
	recentLines = 100 // at most so many are compared
	minEvidence = 4   // and fewer than this do not show how the numbers are written
)

// dropIfCut reports whether a line without a line end was cut while it was written. Editors and spreadsheets also leave
// the last line end out, so the line is kept unless it differs from those before it.
func (r *rowReader) dropIfCut(l line) bool {
	if len(r.recent) == 0 || len(r.columnOf) == 0 {
		return false
	}
	cut, certain := r.looksCut(splitCells(l.text, r.separator))
	switch {
	case cut:
		r.note(fmt.Sprintf("line %d has no line end and looks cut short, as by a kill, so it is left out: %s",
			l.number, text.Quote(l.text)))
	case !certain:
		r.note(fmt.Sprintf("line %d has no line end, but is taken as whole; delete it if its writer was killed: %s",
			l.number, text.Quote(l.text)))
	}
	return cut
}

// looksCut compares the cells of a line with those of the recent lines.
func (r *rowReader) looksCut(cells []string) (cut, certain bool) {
	previous := splitCells(r.recent[len(r.recent)-1], r.separator)
	if len(cells) == 0 || len(cells) < len(previous) {
		return true, true
	}
	last := len(cells) - 1
	var above []spelling
	for _, recent := range r.recent {
		if recentCells := splitCells(recent, r.separator); last < len(recentCells) {
			above = append(above, spellingOf(recentCells[last]))
		}
	}
	switch {
	case len(cells) > len(previous) || r.columnOf[last] == noColumn || r.isText[r.columnOf[last]]:
		return false, true
	case !isNumber(cells[last]):
		return true, true
	case len(above) < minEvidence:
		return false, false
	case lostExponent(cells[last], above, r.table.Columns[r.columnOf[last]].Values):
		return true, true
	}
	return spellingOf(cells[last]).looksCut(above)
}

// lostExponent reports whether a cell has no exponent and lies outside the range of its column, in which some have one.
func lostExponent(cell string, above []spelling, column []float64) bool {
	v, _ := parseNumber(cell) // the caller has seen that it is a number
	someExponent := slices.ContainsFunc(above, func(s spelling) bool { return s.exponent > 0 })
	outside := len(column) > 0 && (v < slices.Min(column) || v > slices.Max(column))
	return someExponent && outside && spellingOf(cell).exponent == 0
}

// spelling is how many characters a number has in those of its parts that a cut would shorten.
type spelling struct {
	decimals int // after the decimal mark
	exponent int // from its letter on
}

func spellingOf(cell string) spelling {
	var s spelling
	if at := strings.IndexAny(cell, "eEdD"); at >= 0 {
		s.exponent = len(cell) - at
		cell = cell[:at]
	}
	if at := strings.IndexAny(cell, ".,"); at >= 0 {
		s.decimals = len(cell) - at - 1
	}
	return s
}

// looksCut compares a number with those above it. A fixed format, such as %.6e or %.4f, leaves no doubt. One that drops
// trailing zeros, such as %g, does.
func (s spelling) looksCut(above []spelling) (cut, certain bool) {
	shortest := above[0]
	for _, other := range above {
		shortest.decimals = min(shortest.decimals, other.decimals)
		shortest.exponent = min(shortest.exponent, other.exponent)
	}
	fixed := !slices.ContainsFunc(above, func(other spelling) bool { return other != shortest })
	switch {
	case s.exponent > 0 || shortest.exponent > 0:
		const wholeExponent = len("e-05") // C writes at least two digits
		return s.exponent < shortest.exponent, fixed || s.exponent >= wholeExponent
	case fixed:
		return s.decimals < shortest.decimals, s.decimals > 0 // a whole number may have lost digits unseen
	default:
		return s.decimals < shortest.decimals-1, false // one decimal less may be a zero that was dropped
	}
}
