package table

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/files/text"
)

// line is a line that is not blank.
type line struct {
	number  int    // in the file, from 1
	text    string // without the line end, and without a comment that follows data
	comment bool
	open    bool // whether it lacks a line end
}

// lines yields the lines of a text that are not blank.
func lines(source string) iter.Seq[line] {
	return func(yield func(line) bool) {
		number := 0
		for raw := range strings.Lines(source) {
			number++
			raw = strings.ReplaceAll(raw, noBreakSpace, " ")
			// After a kill, PLUMED appends its new header to what is left of the last line.
			if at := strings.Index(raw, fieldsMark); at > 0 && stripComment(raw[:at]) != "" {
				if !yield(line{number: number, text: raw[:at], open: true}) {
					return
				}
				raw = raw[at:]
			}
			l := line{number: number, text: stripComment(raw), open: !strings.HasSuffix(raw, "\n")}
			if l.text == "" {
				l.text = strings.TrimSpace(raw)
				l.comment = true
			}
			if l.text != "" && !yield(l) {
				return
			}
		}
	}
}

// headLines is how many lines decide the layout of a file. The number is a convention; titles must be fewer.
const headLines = 200

// head returns the first lines that are not comments.
func head(source string) (first []line) {
	for l := range lines(source) {
		if !l.comment {
			first = append(first, l)
		}
		if len(first) == headLines {
			break
		}
	}
	if len(first) > minEvidence { // then the layout can do without lines that may be cut
		first = slices.DeleteFunc(first, func(l line) bool { return l.open })
	}
	return first
}

func fromText(data []byte) (*Table, error) {
	source, err := text.Decode(data)
	if err != nil {
		return nil, errors.New("it is neither text nor a .npy file")
	}
	layout, err := detectLayout(head(source))
	if err != nil {
		return nil, err
	}
	if err := checkWidth(layout.width); err != nil {
		return nil, err
	}
	r := newRowReader(layout)
	for l := range lines(source) {
		if err := r.read(l); err != nil {
			return nil, err
		}
	}
	if r.table.Rows == 0 || r.width == 0 {
		return nil, errNoNumbers
	}
	if r.shortLines == 1 { // a single short line is more likely damaged than the end of a column
		return nil, r.shortLineError
	}
	return r.table, nil
}

// rowReader adds the lines of one layout to a table.
type rowReader struct {
	layout
	table *Table

	columnOf []int    // the column of each cell of a line, or noColumn
	recent   []string // the last lines of data, up to recentLines of them

	// Short lines have too few cells, and no separators in their place.
	shortLines     int
	shortLineError error // describes the first of them

	// These are the first lines with a decimal point and with a decimal comma, or 0 while there is none.
	pointLine, commaLine int
}

// noColumn is the column of a cell that is left out.
const noColumn = -1

func newRowReader(l layout) *rowReader {
	r := &rowReader{layout: l, table: &Table{Columns: make([]Column, l.width), Notes: l.notes, Spoilt: l.spoilt}}
	for column := range l.width {
		r.columnOf = append(r.columnOf, column)
	}
	return r
}

func (r *rowReader) note(message string) { r.table.Notes = append(r.table.Notes, message) }

func (r *rowReader) read(l line) error {
	t := r.table
	switch {
	case l.comment:
		t.Comments = append(t.Comments, Comment{Row: t.Rows, Text: l.text})
		if fields, ok := plumedFields(l.text); ok && t.Rows > 0 {
			r.followFields(fields, l.number)
		}
		return nil
	case l.number < r.firstLine:
		return nil
	case l.text == r.header && !allNumbers(splitCells(l.text, r.separator)):
		t.Headers = append(t.Headers, t.Rows)
		return nil
	case l.open && r.dropIfCut(l):
		return nil
	case t.Rows == 0:
		r.nameColumns()
	}
	return r.addRow(l)
}

func (r *rowReader) addRow(l line) error {
	cells := splitCells(l.text, r.separator)
	if err := r.checkCellCount(l, len(cells)); err != nil {
		return err
	}
	r.table.lines = append(r.table.lines, int32(l.number))
	for i, column := range r.columnOf {
		if column == noColumn {
			continue
		}
		cell := ""
		if i < len(cells) {
			cell = cells[i]
		}
		if err := r.addCell(cell, column, l.number); err != nil {
			return err
		}
	}
	r.table.Rows++
	r.recent = append(r.recent, l.text)
	if len(r.recent) > recentLines {
		r.recent = r.recent[1:]
	}
	return nil
}

// checkCellCount lets a line have too few cells only where its separator shows which of them are missing.
func (r *rowReader) checkCellCount(l line, cells int) error {
	want := len(r.columnOf)
	separated := r.separator != whiteSpace
	endsInEmptyCells := separated && cells < want && strings.Count(l.text, string(r.separator)) >= want-1
	if cells == want || endsInEmptyCells {
		return nil
	}
	err := fmt.Errorf("line %d has %d columns, but line %d has %d: %s; correct it, or fill short columns with nan",
		l.number, cells, r.firstLine, want, text.Quote(l.text))
	if cells > want || !separated {
		return err
	}
	if r.shortLines == 0 {
		r.shortLineError = err
	}
	r.shortLines++
	return nil
}

func (r *rowReader) addCell(cell string, column, lineNumber int) error {
	t := r.table
	c := &t.Columns[column]
	if r.isText[column] {
		c.Text = append(c.Text, cell)
		return nil
	}
	if cell == "" && t.Rows > 0 {
		return nil
	}
	v, ok := parseNumber(cell)
	if !ok {
		return fmt.Errorf("%s: %s", t.Place(t.Rows, column), whyNotANumber(cell))
	}
	if len(c.Values) < t.Rows {
		return fmt.Errorf("%s: the cell is empty, but the column goes on in line %d; fill the cell, or delete its line",
			t.Place(len(c.Values), column), lineNumber)
	}
	c.Values = append(c.Values, v)
	return r.checkDecimalMark(cell, lineNumber)
}

// checkDecimalMark returns an error once the numbers have had both a point and a comma.
func (r *rowReader) checkDecimalMark(cell string, lineNumber int) error {
	if r.pointLine == 0 && strings.Contains(cell, ".") {
		r.pointLine = lineNumber
	}
	if r.commaLine == 0 && strings.Contains(cell, ",") {
		r.commaLine = lineNumber
	}
	if r.pointLine > 0 && r.commaLine > 0 {
		return fmt.Errorf("line %d has a decimal point and line %d a decimal comma, so one may separate thousands: "+
			"use one kind", r.pointLine, r.commaLine)
	}
	return nil
}

func whyNotANumber(cell string) string {
	switch {
	case cell == "":
		return "the cell is empty"
	case strings.Count(cell, ",")+strings.Count(cell, ".") > 1:
		return text.Quote(cell) + " is not a number; write it without separators for thousands"
	default:
		return text.Quote(cell) + " is not a number"
	}
}
