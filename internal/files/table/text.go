package table

import (
	"errors"
	"fmt"
	"iter"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/files/text"
)

// line is a line that is neither blank nor a comment.
type line struct {
	number int // in the file, from 1
	text   string
}

// contentLines yields the lines of a text that are neither blank nor comments.
func contentLines(source string) iter.Seq[line] {
	return func(yield func(line) bool) {
		number := 0
		for raw := range strings.Lines(source) {
			number++
			content := stripComment(raw)
			if content == "" {
				continue
			}
			if !yield(line{number: number, text: content}) {
				return
			}
		}
	}
}

// headLines is how many lines decide the layout of a file. The number is a convention; titles must be fewer.
const headLines = 200

func fromText(data []byte) (*Table, error) {
	source, err := text.Decode(data)
	if err != nil {
		return nil, errors.New("it is neither text nor a .npy file")
	}
	var head []line
	for l := range contentLines(source) {
		head = append(head, l)
		if len(head) == headLines {
			break
		}
	}
	layout, err := detectLayout(head)
	if err != nil {
		return nil, err
	}
	r := rowReader{layout: layout, table: &Table{Width: layout.width, Notes: layout.notes}}
	for l := range contentLines(source) {
		if l.number < layout.firstLine {
			continue
		}
		if err := r.addRow(l); err != nil {
			return nil, err
		}
	}
	return r.table, nil
}

// rowReader adds the lines of one layout to a table.
type rowReader struct {
	layout
	table *Table

	// These are the first lines with a decimal point and with a decimal comma, or 0 while there is none.
	pointLine, commaLine int
}

func (r *rowReader) addRow(l line) error {
	cells := splitCells(l.text, r.separator)
	if len(cells) != r.width {
		return fmt.Errorf("line %d has %d columns, but line %d has %d: %s",
			l.number, len(cells), r.firstLine, r.width, text.Quote(l.text))
	}
	for i, cell := range cells {
		v, ok := parseNumber(cell)
		if !ok {
			return fmt.Errorf("line %d, column %d: %s", l.number, i+1, whyNotANumber(cell))
		}
		if err := r.checkDecimalMark(cell, l.number); err != nil {
			return err
		}
		if r.table.FirstNonFinite == "" && !stats.Finite(v) {
			r.table.FirstNonFinite = fmt.Sprintf("line %d, column %d", l.number, i+1)
		}
		r.table.Values = append(r.table.Values, v)
	}
	return nil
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
