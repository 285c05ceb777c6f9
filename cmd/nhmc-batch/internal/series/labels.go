package series

import (
	"fmt"
	"strconv"

	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
)

// takeLabels leaves out the columns of text and the one that numbers the chains, and returns the others.
func (s *sheet) takeLabels(columns []int) (others []int) {
	for _, column := range columns {
		c := s.Columns[column]
		named := allMatch(replicaName, c.Name) && len(s.Columns) > 1
		numbersChains := named && len(c.Values) == s.Rows && wholeNumbers(c.Values)
		switch {
		case c.Text == nil && !numbersChains:
			others = append(others, column)
		case s.replica == noColumn && s.tellsChainsApart(column, named):
			s.replica = column
		default:
			s.note(s.title(column) + " only labels the rows, so it is left out")
		}
	}
	return others
}

// label returns a cell as text.
func (s *sheet) label(row, column int) string {
	c := s.Columns[column]
	if c.Text != nil {
		return c.Text[row]
	}
	return strconv.FormatFloat(c.Values[row], 'f', -1, 64)
}

// groupBy sorts the rows from first up to end by their label, in the order in which the labels appear.
func (s *sheet) groupBy(column, first, end int) (labels []string, groups [][]int) {
	index := map[string]int{}
	for row := first; row < end; row++ {
		label := s.label(row, column)
		if _, seen := index[label]; !seen {
			index[label] = len(groups)
			labels = append(labels, label)
			groups = append(groups, nil)
		}
		groups[index[label]] = append(groups[index[label]], row)
	}
	return labels, groups
}

// tellsChainsApart reports whether the labels of a column are those of chains. Unless its name says so, the rows of
// each label must be evenly spaced: in one block, or in turn with the others. Labels such as "accepted" are not.
func (s *sheet) tellsChainsApart(column int, named bool) bool {
	labels, groups := s.groupBy(column, 0, s.Rows)
	if len(groups) < 2 || len(groups)*estimate.MinReplicaLength > s.Rows {
		return false
	}
	if !named {
		for _, rows := range groups {
			inBlockOrTurn := spacedBy(rows, 1) || spacedBy(rows, len(groups))
			if len(rows) < estimate.MinReplicaLength || !inBlockOrTurn {
				return false
			}
		}
		if !calledChains(labels...) && !onlyNumbered(labels...) {
			s.reading.Labels = labels
		}
	}
	s.note(fmt.Sprintf("%s is taken to tell %d replicas apart: %s", s.title(column), len(groups), list(labels)))
	return true
}

// spacedBy reports whether each row is a stride after the one before it.
func spacedBy(rows []int, stride int) bool {
	for i, row := range rows {
		if row != rows[0]+i*stride {
			return false
		}
	}
	return true
}
