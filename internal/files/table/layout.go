package table

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/files/text"
)

// layout is how a text file holds its table.
type layout struct {
	separator rune
	firstLine int      // the number of the first line of data; those before it are titles or a header
	width     int      // the number of columns
	notes     []string // for Table.Notes
}

var (
	// commaBetweenDigits matches a line such as "12,5", which may be two numbers or one.
	commaBetweenDigits = regexp.MustCompile(`^\s*[+-]?\d+,\d+\s*$`)

	// decimalFraction matches a point between digits, in any script.
	decimalFraction = regexp.MustCompile(`\p{Nd}[.．]\p{Nd}`)
)

// detectLayout works the layout out from the first lines of a file. Where they leave a doubt that would change the
// numbers, it returns an error rather than a guess.
func detectLayout(head []line) (layout, error) {
	separator, ok := detectSeparator(head)
	if !ok {
		if len(head) < 2 {
			return layout{}, errNoNumbers
		}
		last := head[len(head)-1]
		return layout{}, fmt.Errorf("no line holds only numbers, so remove any column of text; line %d is %s",
			last.number, text.Quote(last.text))
	}
	lastWidth := len(splitCells(head[len(head)-1].text, separator))
	start := slices.IndexFunc(head, func(l line) bool { return isData(splitCells(l.text, separator), lastWidth) })
	body := head[start:]
	ambiguous := !slices.ContainsFunc(body, func(l line) bool { return !commaBetweenDigits.MatchString(l.text) })

	var notes []string
	switch {
	case start > 0:
		header := head[start-1]
		if decimalFraction.MatchString(header.text) { // it may have been meant as data
			notes = append(notes, fmt.Sprintf("line %d is taken as a title, not as data: %s",
				header.number, text.Quote(header.text)))
		}
		if ambiguous && len(splitCells(header.text, ',')) == 2 {
			separator = ','
		}
	case ambiguous:
		return layout{}, fmt.Errorf("line %d: %s may be two columns or one with a decimal comma: "+
			"add a header line, or use a decimal point", body[0].number, text.Quote(body[0].text))
	case len(body) > 1 && numbersColumns(splitCells(body[0].text, separator)) && strings.Contains(body[1].text, "."):
		notes = append(notes, fmt.Sprintf("line %d only numbers the columns, so it is taken as their header",
			body[0].number))
		body = body[1:]
	}
	width := len(splitCells(body[0].text, separator))
	return layout{separator: separator, firstLine: body[0].number, width: width, notes: notes}, nil
}

// detectSeparator returns the separator under which most lines are all numbers, and whether any line is.
func detectSeparator(head []line) (separator rune, ok bool) {
	// The first of equals wins. The comma comes last, so that in doubt it is a decimal comma.
	candidates := []rune{';', '\t', '|', whiteSpace, ','}
	maxNumeric := 0
	for _, candidate := range candidates {
		numeric := 0
		for _, l := range head {
			if allNumbers(splitCells(l.text, candidate)) {
				numeric++
			}
		}
		if numeric > maxNumeric {
			separator, maxNumeric = candidate, numeric
		}
	}
	return separator, maxNumeric > 0
}

// isData tells a row of data from a title or a header. A spoilt row counts as data, so that it is reported and not
// skipped: that is one that starts with a spreadsheet's error, or has the table's width and is mostly numbers.
func isData(cells []string, width int) bool {
	if allNumbers(cells) || spreadsheetError.MatchString(cells[0]) {
		return true
	}
	if cells[0] == "" && numbersColumns(cells[1:]) { // the header that pandas writes above an index
		return false
	}
	numbers := 0
	for _, cell := range cells {
		if isNumber(cell) {
			numbers++
		}
	}
	return len(cells) == width && 2*numbers > len(cells)
}

// numbersColumns reports whether the cells are 0, 1, 2... or 1, 2, 3..., as in the header that pandas writes for
// columns without names.
func numbersColumns(cells []string) bool {
	if len(cells) < 2 {
		return false
	}
	fromOne := cells[0] == "1"
	for i, cell := range cells {
		n, err := strconv.Atoi(cell)
		inSequence := n == i || fromOne && n == i+1
		if err != nil || !inSequence {
			return false
		}
	}
	return true
}
