package custom

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/files/table"
	"github.com/nhmc-batch/nhmc/internal/files/text"
	"github.com/nhmc-batch/nhmc/internal/formula"
)

// The limits of a file of data. A formula cannot read more numbers than fit in these.
const maxDataBytes, maxDataColumns = 64 << 20, 10000

// rowsName is the constant that holds the length of the data's columns.
const rowsName = "rows"

// dataTable is a user's table, as arrays that formulas may name.
type dataTable struct {
	rows   int
	names  []string // of the columns, in their order
	arrays map[string][]float64
	faults map[string]error // why a column cannot be used. That matters only if a formula names it
	notes  []string
}

// parseData reads a table. A column has the name in its header, or else "column" and its number from 1.
func parseData(content []byte) (*dataTable, error) {
	t, err := parseEveryRow(content)
	if err != nil {
		return nil, err
	}
	if len(t.Columns) > maxDataColumns {
		return nil, fmt.Errorf("it has %d columns, and the limit is %d: save it transposed", len(t.Columns),
			maxDataColumns)
	}
	d := &dataTable{rows: t.Rows, arrays: map[string][]float64{}, faults: map[string]error{}}
	for i, column := range t.Columns {
		name := arrayName(column.Name, i)
		fault := checkColumn(t, i)
		if earlier := slices.Index(d.names, name); earlier >= 0 {
			fault = fmt.Errorf("columns %d and %d both have that name", earlier+1, i+1)
		}
		d.names = append(d.names, name)
		d.arrays[name] = column.Values
		if fault != nil {
			d.faults[name] = fault
			delete(d.arrays, name)
		}
	}
	for _, note := range t.Notes {
		d.notes = append(d.notes, "target.data: "+note)
	}
	return d, nil
}

// parseEveryRow is [table.Parse] for data whose evidence would change with a row that is left out.
func parseEveryRow(content []byte) (*table.Table, error) {
	t, err := table.Parse(content)
	if err != nil {
		return nil, err
	}
	if t.Spoilt != nil || t.Notes == nil {
		return t, t.Spoilt
	}

	// A last line without a line end may have been dropped as cut short. In a finished file it is more likely whole.
	source, _ := text.Decode(content) // only text has notes
	whole, err := table.Parse([]byte(source + "\n"))
	if err == nil && whole.Rows > t.Rows {
		whole.Notes = append(whole.Notes, "its last line has no line end and looks cut short, but is taken as whole")
	}
	return whole, err
}

var (
	unitInBrackets = regexp.MustCompile(`\s+[(\[].*[)\]]$`)
	notOfAName     = regexp.MustCompile(`[^\pL\p{Nd}_]+`)
)

// arrayName makes a header into a name: "time (s)" gives time, and "flux error" gives flux_error.
func arrayName(header string, column int) string {
	name := unitInBrackets.ReplaceAllString(strings.TrimSpace(header), "")
	name = strings.Trim(notOfAName.ReplaceAllString(name, "_"), "_")
	if checkName(name) != nil || formula.CheckName(name) != nil || name == rowsName {
		return "column" + strconv.Itoa(column+1)
	}
	return name
}

// checkColumn returns an error unless a column has a finite number in every row.
func checkColumn(t *table.Table, column int) error {
	c := t.Columns[column]
	if c.Text != nil {
		row := max(0, slices.IndexFunc(c.Text, func(cell string) bool {
			_, err := strconv.ParseFloat(cell, 64)
			return err != nil
		}))
		return fmt.Errorf("it has the text %s at %s", text.Quote(c.Text[row]), t.Place(row, column))
	}
	if row := slices.IndexFunc(c.Values, notFinite); row >= 0 {
		return fmt.Errorf("it has %v at %s: remove that row", c.Values[row], t.Place(row, column))
	}
	if row := len(c.Values); row < t.Rows {
		return fmt.Errorf("it has no number at %s: remove the rows that lack one", t.Place(row, column))
	}
	return nil
}

// listNames names the first few columns.
func (d *dataTable) listNames() string {
	const maxShown = 12
	if len(d.names) > maxShown {
		return fmt.Sprintf("%s and %d more", strings.Join(d.names[:maxShown], ", "), len(d.names)-maxShown)
	}
	return strings.Join(d.names, ", ")
}
