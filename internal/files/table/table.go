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

// maxBytes is the size of the largest file.
const maxBytes = 1 << 30

// Table is rows of equally many numbers.
type Table struct {
	Width  int
	Values []float64 // row after row
	Notes  []string  // what was taken for something other than data

	// FirstNonFinite says where the first NaN or infinity is, if there is one.
	FirstNonFinite string
}

// Rows returns the number of rows.
func (t *Table) Rows() int { return len(t.Values) / t.Width }

// Columns returns the numbers column after column.
func (t *Table) Columns() []float64 {
	columns, rows := make([]float64, len(t.Values)), t.Rows()
	for i, v := range t.Values {
		columns[i%t.Width*rows+i/t.Width] = v
	}
	return columns
}

// Read reads a file, whose format it tells by its content.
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
		return nil, errors.New("there are no numbers in it")
	}
	t.dropCounter()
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
	t := &Table{Width: append(a.Shape, 1)[1], Values: a.Values}
	for i, v := range a.Values {
		if !stats.Finite(v) {
			t.FirstNonFinite = fmt.Sprintf("index [%d, %d]", i/t.Width, i%t.Width)
			break
		}
	}
	return t, nil
}

// dropCounter removes a first column that only numbers the rows.
func (t *Table) dropCounter() {
	const minRows = 4
	if t.Width < 2 || t.Rows() < minRows {
		return
	}
	first, step := t.Values[0], t.Values[t.Width]-t.Values[0]
	for row := range t.Rows() {
		if v := t.Values[row*t.Width]; !(step >= 1) || v != math.Trunc(v) || v != first+float64(row)*step {
			return
		}
	}
	kept := t.Values[:0]
	for i, v := range t.Values {
		if i%t.Width != 0 {
			kept = append(kept, v)
		}
	}
	t.Values, t.Width = kept, t.Width-1
	t.Notes = append(t.Notes, "the first column only counts the rows, so it is left out")
}
