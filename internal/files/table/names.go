package table

import (
	"fmt"
	"slices"
	"strings"
)

// fieldsMark starts the comment in which PLUMED names its columns.
const fieldsMark = "#! FIELDS"

// plumedFields returns the names in a comment, and whether it is PLUMED's header.
func plumedFields(comment string) (names []string, ok bool) {
	rest, ok := strings.CutPrefix(comment, fieldsMark)
	return strings.Fields(rest), ok
}

// nameColumns takes the names from the header line, or else from the comments above the first row.
func (r *rowReader) nameColumns() {
	names := r.namesIn(r.header)
	if len(names) == r.width-1 && r.width > 2 { // R writes no name above the names of the rows
		names = slices.Insert(names, 0, "")
	}
	if len(names) != r.width {
		names = r.namesInComments()
	}
	if len(names) == r.width {
		for i, name := range names {
			r.table.Columns[i].Name = name
		}
	}
}

// namesInComments returns PLUMED's fields, or else the words of the last comment, where numpy.savetxt puts a header.
func (r *rowReader) namesInComments() []string {
	comments := r.table.Comments
	for _, comment := range slices.Backward(comments) {
		if fields, ok := plumedFields(comment.Text); ok {
			return fields
		}
	}
	if len(comments) == 0 {
		return nil
	}
	last := comments[len(comments)-1].Text
	words := strings.TrimLeft(last, "#%!/ \t")
	isProse := strings.Contains(words, "=") || r.width == 1 && strings.Contains(words, " ")
	if isProse || strings.HasPrefix(last, "@") {
		return nil
	}
	if names := r.namesIn(words); len(names) == r.width {
		return names
	}
	return joinUnits(strings.Fields(words))
}

// namesIn cuts a header into names.
func (r *rowReader) namesIn(header string) []string {
	names := splitCells(header, r.separator)
	if r.separator == whiteSpace {
		return joinUnits(names)
	}
	return names
}

// joinUnits joins each unit in brackets to the word before it, as in "time (ps)".
func joinUnits(words []string) (names []string) {
	for _, word := range words {
		isUnit := strings.HasPrefix(word, "(") || strings.HasPrefix(word, "[")
		if isUnit && len(names) > 0 {
			names[len(names)-1] += " " + word
		} else {
			names = append(names, word)
		}
	}
	return names
}

// followFields matches the cells of the coming lines to the columns by name, since a restart of PLUMED may print other
// fields, or the same in another order.
func (r *rowReader) followFields(fields []string, lineNumber int) {
	r.columnOf = nil
	r.recent = nil
	var added []string
	for _, field := range fields {
		column := slices.IndexFunc(r.table.Columns, func(c Column) bool { return c.Name == field })
		if column < 0 || slices.Contains(r.columnOf, column) {
			column = noColumn
			added = append(added, field)
		}
		r.columnOf = append(r.columnOf, column)
	}
	if len(added) > 0 {
		r.note(fmt.Sprintf("line %d adds fields that the first header lacks, and they are left out: %s",
			lineNumber, strings.Join(added, ", ")))
	}
}
