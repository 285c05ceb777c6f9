package table

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// whiteSpace is the separator that stands for any run of spaces and tabs.
const whiteSpace = ' '

// splitCells cuts a line into cells, and trims their white space and their quotes. A separator within double quotes
// does not cut. Empty cells at the end of the line are dropped.
func splitCells(line string, separator rune) (cells []string) {
	inQuotes := false
	start := 0
	for i, r := range line {
		separates := r == separator || separator == whiteSpace && r == '\t'
		switch {
		case r == '"':
			inQuotes = !inQuotes
		case separates && !inQuotes:
			cells = append(cells, line[start:i])
			start = i + 1
		}
	}
	cells = append(cells, line[start:])
	for i, cell := range cells {
		unquoted := strings.Trim(strings.TrimSpace(cell), `"'`)
		cells[i] = strings.TrimSpace(unquoted)
	}
	if separator == whiteSpace {
		return slices.DeleteFunc(cells, func(cell string) bool { return cell == "" })
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

var (
	// toGoSpelling replaces a decimal comma, Fortran's D for an exponent, and the typographic minus sign.
	toGoSpelling = strings.NewReplacer(",", ".", "D", "e", "d", "e", "−", "-")

	// Fortran drops the letter from an exponent of three digits, as in 0.3+001.
	bareExponent = regexp.MustCompile(`^([+-]?\d*\.\d+)([+-]\d{3})$`)
)

// parseNumber reads a cell, with a decimal point or a decimal comma, and reports whether it is a number.
func parseNumber(cell string) (v float64, ok bool) {
	if strings.ContainsAny(cell, "_xX") { // Go would read 1_000 and 0x1p3, but in a table those are not numbers
		return 0, false
	}
	if strings.HasSuffix(cell, ",") { // that comma separates, as in "1, 2.5"
		return 0, false
	}
	if v, err := strconv.ParseFloat(cell, 64); err == nil {
		return v, true
	}
	if strings.EqualFold(cell, "NA") || strings.EqualFold(cell, "-nan") { // as R and C write it
		return math.NaN(), true
	}
	respelt := bareExponent.ReplaceAllString(toGoSpelling.Replace(cell), "${1}e$2")
	v, err := strconv.ParseFloat(respelt, 64)
	return v, err == nil
}

func isNumber(cell string) bool {
	_, ok := parseNumber(cell)
	return ok
}

func allNumbers(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return !isNumber(cell) })
}

// isText reports whether a cell holds something other than a number or the mark of a missing one.
func isText(cell string) bool {
	return cell != "" && !isNumber(cell) && !spreadsheetError.MatchString(cell)
}

var (
	// In Grace's .xvg files, @ starts a command and & ends a data set.
	commentStart = regexp.MustCompile(`^(?:[#%!@&]|//)`)

	// A spreadsheet's error values, such as #DIV/0! and #N/A, look like comments but stand where a number is missing.
	spreadsheetError = regexp.MustCompile(`^(?:#?(?i:N/A)|#[A-Z/0]+[!?])`)
)

const noBreakSpace = "\u00a0"

// stripComment returns a line without its comment and its line end. The result is empty if the line is a comment, or
// has nothing but separators and quotes.
func stripComment(line string) string {
	trimmed := strings.Trim(line, " \t\n,;|\"")
	isComment := commentStart.MatchString(trimmed) && !spreadsheetError.MatchString(trimmed)
	if trimmed == "" || isComment {
		return ""
	}
	line, _, _ = strings.Cut(strings.TrimSuffix(line, "\n"), " # ")
	return line
}
