package series

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/files/table"
)

// program is what wrote a table, where that says something about its columns.
type program int

const (
	unknownProgram program = iota
	gromacs
	plumed
	stan
)

// noColumn stands for a column that a table does not have.
const noColumn = -1

// sheet is a table while the roles of its columns and rows are worked out.
type sheet struct {
	*table.Table
	choices Choices
	program program
	place   func(row, column int) string // where a cell is in the file
	reading Reading

	data    []int // the columns to analyse
	clock   int   // the column of times or steps, or noColumn
	replica int   // the column that says which chain a row belongs to, or noColumn

	legends map[int]string // the names of the data sets of an .xvg file, by their number
	events  clockEvents
}

func (s *sheet) note(message string) { s.reading.Notes = append(s.reading.Notes, message) }

// title is what messages call a column.
func (s *sheet) title(column int) string {
	if name := s.Columns[column].Name; name != "" {
		return fmt.Sprintf("column %d (%s)", column+1, name)
	}
	return fmt.Sprintf("column %d", column+1)
}

// interpret finds the quantities in one table.
func interpret(t *table.Table, choices Choices) (*Reading, error) {
	s := &sheet{Table: t, choices: choices, place: t.Place, reading: Reading{Notes: t.Notes}}
	if err := s.recogniseProgram(); err != nil {
		return nil, err
	}
	if err := s.orient(); err != nil {
		return nil, err
	}
	if err := s.gather(); err != nil {
		return nil, err
	}
	return &s.reading, nil
}

// assignColumns gives each column its role. The chosen columns are the data; if there are none, the data are all that
// have no other role.
func (s *sheet) assignColumns(choices []string) error {
	chosen, err := s.findColumns(choices)
	if err != nil {
		return err
	}
	s.data, s.clock, s.replica = chosen, noColumn, noColumn
	var others []int
	for column := range s.Columns {
		if !slices.Contains(chosen, column) {
			others = append(others, column)
		}
	}
	others = s.takeLabels(others)
	others, err = s.takeClocks(others)
	if err != nil {
		return err
	}
	if len(chosen) == 0 {
		s.data = s.withoutBookkeeping(others)
	}
	if len(s.data) == 0 {
		return errors.New("none of its columns looks like data: choose one with --column")
	}
	return nil
}

// findColumns resolves the values of --column.
func (s *sheet) findColumns(choices []string) (columns []int, err error) {
	for _, choice := range choices {
		column := s.findColumn(choice)
		if column == noColumn {
			var titles []string
			for i, c := range s.Columns {
				titles = append(titles, strings.TrimSpace(fmt.Sprintf("%d %s", i+1, c.Name)))
			}
			return nil, fmt.Errorf("--column %q names none of its columns, which are %s", choice, list(titles))
		}
		if s.Columns[column].Text != nil {
			return nil, fmt.Errorf("%s holds text: choose a column of numbers with --column", s.title(column))
		}
		if !slices.Contains(columns, column) {
			columns = append(columns, column)
		}
	}
	return columns, nil
}

// findColumn returns the column with a number or a name. Case matters only where it tells two names apart.
func (s *sheet) findColumn(choice string) int {
	if number, err := strconv.Atoi(choice); err == nil && 1 <= number && number <= len(s.Columns) {
		return number - 1
	}
	if choice == "" {
		return noColumn
	}
	if exact := slices.IndexFunc(s.Columns, func(c table.Column) bool { return c.Name == choice }); exact >= 0 {
		return exact
	}
	return slices.IndexFunc(s.Columns, func(c table.Column) bool { return strings.EqualFold(c.Name, choice) })
}
