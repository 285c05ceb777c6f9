// Package table reads columns of numbers from .npy files, and from text as people and their programs write it.
package table

import (
	"errors"
	"fmt"
	"math"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/fault"
	"github.com/nhmc-batch/nhmc/internal/files/npy"
	"github.com/nhmc-batch/nhmc/internal/files/text"
)

// maxBytes is the size of the largest file. A file is read whole, so this bounds the memory that it takes.
const maxBytes = 1 << 30

var errNoNumbers = errors.New("there are no numbers in it")

// Table is rows of equally many numbers.
type Table struct {
	Width  int       // the number of columns
	Values []float64 // row after row
	Notes  []string  // for the user: what looked like data, but was left out

	// FirstNonFinite says where the first NaN or infinity is, if there is one.
	FirstNonFinite string
}

// Rows returns the number of rows.
func (t *Table) Rows() int { return len(t.Values) / t.Width }

// Columns returns the numbers column after column.
func (t *Table) Columns() []float64 {
	rows := t.Rows()
	columns := make([]float64, len(t.Values))
	for i, v := range t.Values {
		row, column := i/t.Width, i%t.Width
		columns[column*rows+row] = v
	}
	return columns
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
func Parse(data []byte) (t *Table, err error) {
	if npy.Is(data) {
		t, err = fromArray(data)
	} else {
		t, err = fromText(data)
	}
	if err != nil {
		return nil, err
	}
	if len(t.Values) == 0 {
		return nil, errNoNumbers
	}
	if t.firstColumnCountsRows() {
		t.dropFirstColumn()
		t.Notes = append(t.Notes, "the first column only counts the rows, so it is left out")
	}
	return t, nil
}

func fromArray(data []byte) (*Table, error) {
	a, err := npy.Parse(data)
	if err != nil {
		return nil, err
	}
	if a.Complex || len(a.Shape) < 1 || len(a.Shape) > 2 {
		return nil, fmt.Errorf("it must hold real numbers on one or two axes, but has the shape %v", a.Format)
	}
	t := &Table{Width: 1, Values: a.Values}
	if len(a.Shape) == 2 {
		t.Width = a.Shape[1]
	}
	for i, v := range a.Values {
		if !stats.Finite(v) {
			t.FirstNonFinite = fmt.Sprintf("index [%d, %d]", i/t.Width, i%t.Width)
			break
		}
	}
	return t, nil
}

// firstColumnCountsRows reports whether the first of several columns is whole numbers that rise in equal steps, as an
// index or a trajectory number does.
func (t *Table) firstColumnCountsRows() bool {
	const minRows = 4 // in fewer rows, data could well rise like that by chance
	if t.Width < 2 || t.Rows() < minRows {
		return false
	}
	first := t.Values[0]
	step := t.Values[t.Width] - first
	for row := range t.Rows() {
		v := t.Values[row*t.Width]
		if v != math.Trunc(v) || v != first+float64(row)*step {
			return false
		}
	}
	return step >= 1
}

func (t *Table) dropFirstColumn() {
	kept := t.Values[:0]
	for i, v := range t.Values {
		if i%t.Width != 0 {
			kept = append(kept, v)
		}
	}
	t.Values = kept
	t.Width--
}
