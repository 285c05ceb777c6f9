// Package table reads named columns from .npy files, and from text as people and their programs write it. It does not
// say what a column means.
package table

import (
	"errors"
	"fmt"

	"github.com/nhmc-batch/nhmc/internal/fault"
	"github.com/nhmc-batch/nhmc/internal/files/npy"
	"github.com/nhmc-batch/nhmc/internal/files/text"
)

const (
	// maxBytes is the size of the largest file. A file is read whole, so this bounds the memory that it takes.
	maxBytes = 1 << 30

	// maxColumns keeps the bookkeeping of the columns well below maxBytes.
	maxColumns = 1 << 22
)

var errNoNumbers = errors.New("there are no numbers in it")

// Table is columns side by side, of which at least one holds numbers.
type Table struct {
	Columns  []Column
	Rows     int       // the length of the longest column
	Comments []Comment // in the order of the file
	Headers  []int     // the rows above which the header is written again, as where files were joined
	Notes    []string  // for the user: what looked like data but was left out, and what may be damaged

	// Spoilt is set if a line between the header and the rows looks like a damaged row. It is left out, which is
	// harmless for a series, but not where every row counts.
	Spoilt error

	lines []int32 // the line of each row in a text file
}

// Column holds either numbers or text. A column of numbers ends early if its last cells are empty.
type Column struct {
	Name   string // empty if the file gives none
	Values []float64
	Text   []string
}

// Comment is a line that is not part of the table.
type Comment struct {
	Row  int    // how many rows come before it
	Text string // with its mark, such as # or @
}

// Place says where a cell is in the file, given its row and column from 0.
func (t *Table) Place(row, column int) string {
	if t.lines == nil {
		return fmt.Sprintf("index [%d, %d]", row, column)
	}
	return fmt.Sprintf("line %d, column %d", t.lines[row], column+1)
}

// Read reads a file, whose format it tells by the content and not by the name.
func Read(name string) (*Table, error) {
	data, err := text.ReadFile(name, maxBytes)
	if err != nil {
		return nil, fault.InFile(name, err)
	}
	t, err := Parse(data)
	return t, fault.InFile(name, err)
}

// Parse is [Read] on the bytes of a file.
func Parse(data []byte) (*Table, error) {
	if npy.Is(data) {
		return fromArray(data)
	}
	return fromText(data)
}

func fromArray(data []byte) (*Table, error) {
	a, err := npy.Parse(data)
	if err != nil {
		return nil, err
	}
	if a.Complex || len(a.Shape) < 1 || len(a.Shape) > 2 {
		return nil, fmt.Errorf("it must hold real numbers on one or two axes, but has the shape %v", a.Format)
	}
	if len(a.Values) == 0 {
		return nil, errNoNumbers
	}
	rows := a.Shape[0]
	width := len(a.Values) / rows
	if err := checkWidth(width); err != nil {
		return nil, err
	}
	t := &Table{Columns: make([]Column, width), Rows: rows}
	for c := range t.Columns {
		values := make([]float64, rows)
		for row := range values {
			values[row] = a.Values[row*width+c]
		}
		t.Columns[c].Values = values
	}
	return t, nil
}

func checkWidth(columns int) error {
	if columns > maxColumns {
		return fmt.Errorf("it has %d columns, and the limit is %d: save it transposed", columns, maxColumns)
	}
	return nil
}
