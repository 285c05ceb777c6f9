package table

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/files/text"
)

// line is a line that is neither blank nor a comment.
type line struct {
	number int
	text   string
}

// sampled is how many lines decide the layout of a file.
const sampled = 200

func fromText(data []byte) (*Table, error) {
	source, err := text.Decode(data)
	if err != nil {
		return nil, errors.New("it is neither text nor a .npy file")
	}
	lines := func(yield func(line) bool) {
		n := 0
		for raw := range strings.Lines(source) {
			if n++; content(raw) != "" && !yield(line{n, content(raw)}) {
				return
			}
		}
	}
	var head []line
	for l := range lines {
		if head = append(head, l); len(head) == sampled {
			break
		}
	}
	r, err := newReader(head)
	if err != nil {
		return nil, err
	}
	for l := range lines {
		if l.number < r.first {
			continue
		}
		if err := r.add(l); err != nil {
			return nil, err
		}
	}
	return &r.Table, nil
}

// reader adds the lines of one layout to a table.
type reader struct {
	Table
	separator    rune
	first        int // the number of the first line of data
	point, comma int // the first lines that have a decimal point and a decimal comma
}

// separatorOf returns the separator under which most lines are all numbers. Among equals, a comma is a decimal one.
func separatorOf(head []line) (separator rune) {
	most := 0
	for _, candidate := range ";\t| ," {
		numeric := 0
		for _, l := range head {
			if allNumbers(split(l.text, candidate)) {
				numeric++
			}
		}
		if numeric > most {
			separator, most = candidate, numeric
		}
	}
	return separator
}

var (
	wholePair = regexp.MustCompile(`^\s*[+-]?\d+,\d+\s*$`)
	likeValue = regexp.MustCompile(`\p{Nd}[.．]\p{Nd}`)
)

func newReader(head []line) (*reader, error) {
	r := &reader{separator: separatorOf(head)}
	if r.separator == 0 {
		if len(head) < 2 {
			return nil, errors.New("there are no numbers in it")
		}
		last := head[len(head)-1]
		return nil, fmt.Errorf("no line holds only numbers, so remove any column of text; line %d is %s", last.number, text.Quote(last.text))
	}
	start := slices.IndexFunc(head, func(l line) bool { return isData(split(l.text, r.separator), head, r.separator) })
	titles, body := head[:start], head[start:]

	if len(titles) > 0 {
		if last := titles[len(titles)-1]; likeValue.MatchString(last.text) {
			r.Notes = append(r.Notes, fmt.Sprintf("line %d is taken as a title, not as data: %s", last.number, text.Quote(last.text)))
		}
	}

	// "12,5" is two numbers or one. Only a header can tell.
	if !slices.ContainsFunc(body, func(l line) bool { return !wholePair.MatchString(l.text) }) {
		if len(titles) == 0 {
			return nil, fmt.Errorf("line %d: %s may be two columns or one with a decimal comma: add a header line, or use a decimal point",
				body[0].number, text.Quote(body[0].text))
		}
		if len(split(titles[len(titles)-1].text, ',')) == 2 {
			r.separator = ','
		}
	}
	if len(titles) == 0 && len(body) > 1 && countsColumns(split(body[0].text, r.separator)) && strings.Contains(body[1].text, ".") {
		r.Notes, body = append(r.Notes, fmt.Sprintf("line %d only numbers the columns, so it is taken as their header", body[0].number)), body[1:]
	}
	r.first, r.Width = body[0].number, len(split(body[0].text, r.separator))
	return r, nil
}

// isData tells a row, even a spoilt one, from a title or a header.
func isData(cells []string, head []line, separator rune) bool {
	if allNumbers(cells) || errorValue.MatchString(cells[0]) {
		return true
	}
	if cells[0] == "" && countsColumns(cells[1:]) {
		return false
	}
	numbers := 0
	for i := range cells {
		if allNumbers(cells[i : i+1]) {
			numbers++
		}
	}
	return len(cells) == len(split(head[len(head)-1].text, separator)) && 2*numbers > len(cells)
}

// countsColumns reports whether the cells are 0, 1, 2... or 1, 2, 3..., which is the header that pandas writes.
func countsColumns(cells []string) bool {
	for i, cell := range cells {
		if n, err := strconv.Atoi(cell); err != nil || n != i && (cells[0] != "1" || n != i+1) {
			return false
		}
	}
	return len(cells) > 1
}

func (r *reader) add(l line) error {
	cells := split(l.text, r.separator)
	if len(cells) != r.Width {
		return fmt.Errorf("line %d has %d columns, but line %d has %d: %s", l.number, len(cells), r.first, r.Width, text.Quote(l.text))
	}
	for i, cell := range cells {
		v, ok := number(cell)
		if !ok {
			return fmt.Errorf("line %d, column %d: %s", l.number, i+1, whyNot(cell))
		}
		if r.point == 0 && strings.Contains(cell, ".") {
			r.point = l.number
		}
		if r.comma == 0 && strings.Contains(cell, ",") {
			r.comma = l.number
		}
		if r.point > 0 && r.comma > 0 {
			return fmt.Errorf("line %d has a decimal point and line %d a decimal comma, so one may separate thousands: use one kind", r.point, r.comma)
		}
		if r.FirstNonFinite == "" && !stats.Finite(v) {
			r.FirstNonFinite = fmt.Sprintf("line %d, column %d", l.number, i+1)
		}
		r.Values = append(r.Values, v)
	}
	return nil
}

func whyNot(cell string) string {
	switch {
	case cell == "":
		return "the cell is empty"
	case strings.Count(cell, ",")+strings.Count(cell, ".") > 1:
		return text.Quote(cell) + " is not a number; write it without separators for thousands"
	default:
		return text.Quote(cell) + " is not a number"
	}
}
