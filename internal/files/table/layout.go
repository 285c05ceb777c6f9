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
	isText    []bool   // for each column
	header    string   // the line that may name the columns, comments aside; empty if there is none
	notes     []string // for Table.Notes
	spoilt    error    // for Table.Spoilt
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
		return detectLayoutWithText(head)
	}
	lastWidth := len(splitCells(head[len(head)-1].text, separator))
	start := slices.IndexFunc(head, func(l line) bool { return isData(splitCells(l.text, separator), lastWidth) })
	body := head[start:]
	ambiguous := !slices.ContainsFunc(body, func(l line) bool { return !commaBetweenDigits.MatchString(l.text) })

	l := layout{separator: separator}
	switch {
	case start > 0:
		l.setHeader(head[:start])
		if ambiguous && len(splitCells(l.header, ',')) == 2 {
			l.separator = ','
		}
	case ambiguous:
		return layout{}, fmt.Errorf("line %d: %s may be two columns or one with a decimal comma: "+
			"add a header line, or use a decimal point", body[0].number, text.Quote(body[0].text))
	case len(body) > 1 && numbersColumns(splitCells(body[0].text, separator)) && strings.Contains(body[1].text, "."):
		l.notes = append(l.notes, fmt.Sprintf("line %d only numbers the columns, so it is taken as their header",
			body[0].number))
		body = body[1:]
	}
	if l.separator == whiteSpace && tabsMarkEmptyCells(body) {
		l.separator = '\t'
	}
	l.firstLine = body[0].number
	l.width = len(splitCells(body[0].text, l.separator))
	l.isText = make([]bool, l.width)
	return l, nil
}

// unitCell matches a cell that is more likely a unit than a name.
var unitCell = regexp.MustCompile(`^(?:-|[(\[].*[)\]]|\w+/\w+)$`)

// setHeader finds the header among the lines above the data. It is the last of them, unless that is a row of units or a
// spoilt row of data, below a line of as many names.
func (l *layout) setHeader(above []line) {
	header := above[len(above)-1]
	l.header = header.text
	if len(above) > 1 {
		upper := above[len(above)-2].text
		names, cells := splitCells(upper, l.separator), splitCells(header.text, l.separator)
		hasRepeats := len(slices.Compact(slices.Sorted(slices.Values(cells)))) < len(cells)
		hasUnit := slices.ContainsFunc(cells, unitCell.MatchString)
		notNames := hasRepeats || hasUnit || slices.ContainsFunc(cells, isNumber)
		if notNames && len(names) == len(cells) && !slices.ContainsFunc(names, isNumber) {
			l.header = upper
			hasNumber := slices.ContainsFunc(cells, isNumber) || decimalFraction.MatchString(header.text)
			if hasNumber && !hasUnit {
				l.spoilt = fmt.Errorf("line %d is neither a header nor a row of numbers: %s; correct it, or delete it",
					header.number, text.Quote(header.text))
			}
		}
	}
	if decimalFraction.MatchString(header.text) { // it may have been meant as data
		l.notes = append(l.notes, fmt.Sprintf("line %d is taken as a title, not as data: %s",
			header.number, text.Quote(header.text)))
	}
}

// tabsMarkEmptyCells reports whether some columns end early and leave their tabs behind, as from the program paste.
func tabsMarkEmptyCells(body []line) bool {
	first, last := body[0].text, body[len(body)-1].text
	shrinks := len(splitCells(last, whiteSpace)) < len(splitCells(first, whiteSpace))
	return shrinks && strings.Contains(last, "\t") && allNumbers(splitCells(first, '\t'))
}

// detectLayoutWithText is for a file in which no line is all numbers. Its rows are the lines with the commonest pattern
// of numbers and text, under the separator that finds most numbers in them.
func detectLayoutWithText(head []line) (layout, error) {
	var best layout
	maxNumbers := 0
	for _, separator := range separators {
		pattern, first, count := commonestPattern(head, separator)
		numbers := count * strings.Count(pattern, string(numberCell))
		if count < 2 || numbers <= maxNumbers { // one line alone may be a sentence with a number in it
			continue
		}
		maxNumbers = numbers
		best = layout{separator: separator, firstLine: head[first].number, width: len(pattern)}
		for _, kind := range pattern {
			best.isText = append(best.isText, kind == textCell)
		}
		if first > 0 {
			best.setHeader(head[:first])
		}
	}
	switch {
	case maxNumbers > 0:
		return best, nil
	case len(head) < 2:
		return layout{}, errNoNumbers
	}
	last := head[len(head)-1]
	return layout{}, fmt.Errorf("no column holds only numbers; line %d is %s", last.number, text.Quote(last.text))
}

// The pattern of a line has one of these letters for each cell.
const (
	numberCell = 'n'
	textCell   = 't'
)

// commonestPattern returns the pattern that most lines have, the index of the first such line, and their count. A line
// that is only the start of an earlier one has columns that ended, and counts for that one.
func commonestPattern(head []line, separator rune) (commonest string, first, count int) {
	patterns := make([]string, len(head))
	counts := map[string]int{}
	for i, l := range head {
		patterns[i] = patternOf(splitCells(l.text, separator))
		hasNumber := strings.ContainsRune(patterns[i], numberCell)
		if i > 0 && hasNumber && strings.HasPrefix(patterns[i-1], patterns[i]) {
			patterns[i] = patterns[i-1]
		}
		counts[patterns[i]]++
		if hasNumber && counts[patterns[i]] >= count {
			commonest, count = patterns[i], counts[patterns[i]]
		}
	}
	return commonest, slices.Index(patterns, commonest), count
}

func patternOf(cells []string) string {
	pattern := make([]byte, len(cells))
	for i, cell := range cells {
		pattern[i] = numberCell
		if isText(cell) {
			pattern[i] = textCell
		}
	}
	return string(pattern)
}

// separators are tried in this order, and the first of equals wins. The comma comes last, so that in doubt it is a
// decimal comma.
var separators = []rune{';', '\t', '|', whiteSpace, ','}

// detectSeparator returns the separator under which most lines are all numbers, and whether any line is.
func detectSeparator(head []line) (separator rune, ok bool) {
	maxNumeric := 0
	for _, candidate := range separators {
		numeric := 0
		for _, l := range head {
			cells := splitCells(l.text, candidate)
			if candidate == ',' && numeric > 0 { // below a whole row, ",4" has an empty cell and no decimal comma
				cells = slices.DeleteFunc(cells, func(cell string) bool { return cell == "" })
			}
			if allNumbers(cells) {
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
