package table

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const blanks = ' ' // as a separator, any run of white space

// split cuts a line into trimmed cells without their quotes, and drops empty ones at its end.
func split(line string, separator rune) (cells []string) {
	quoted, start := false, 0
	for i, r := range line {
		if r == '"' {
			quoted = !quoted
		} else if !quoted && (r == separator || separator == blanks && r == '\t') {
			cells, start = append(cells, line[start:i]), i+1
		}
	}
	cells = append(cells, line[start:])
	for i, cell := range cells {
		cells[i] = strings.TrimSpace(strings.Trim(strings.TrimSpace(cell), `"'`))
	}
	if separator == blanks {
		return slices.DeleteFunc(cells, func(cell string) bool { return cell == "" })
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

var (
	// Fortran drops the letter from an exponent of three digits.
	bareExponent = regexp.MustCompile(`^([+-]?\d*\.\d+)([+-]\d{3})$`)
	spellings    = strings.NewReplacer(",", ".", "D", "e", "d", "e", "−", "-")
)

// number reads a cell, with a decimal point or a decimal comma.
func number(cell string) (float64, bool) {
	if strings.ContainsAny(cell, "_xX") { // Go's own spellings
		return 0, false
	}
	if v, err := strconv.ParseFloat(cell, 64); err == nil {
		return v, true
	}
	if strings.EqualFold(cell, "NA") || strings.EqualFold(cell, "-nan") {
		return math.NaN(), true
	}
	v, err := strconv.ParseFloat(bareExponent.ReplaceAllString(spellings.Replace(cell), "${1}e$2"), 64)
	return v, err == nil
}

func allNumbers(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool {
		_, ok := number(cell)
		return !ok
	})
}

var (
	comment = regexp.MustCompile(`^(?:[#%!@]|//)`)

	// A spreadsheet's error values look like comments, but stand where a number is missing.
	errorValue = regexp.MustCompile(`^(?:#?(?i:N/A)|#[A-Z/0]+[!?])`)
)

// content returns a line without its comment. It is empty if the line has nothing but separators.
func content(line string) string {
	trimmed := strings.Trim(line, " \t\n\u00a0,;|\"")
	if trimmed == "" || comment.MatchString(trimmed) && !errorValue.MatchString(trimmed) {
		return ""
	}
	line, _, _ = strings.Cut(strings.TrimSuffix(line, "\n"), " # ")
	return strings.ReplaceAll(line, "\u00a0", " ")
}
