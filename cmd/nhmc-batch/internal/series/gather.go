package series

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
)

// run is the rows of one chain, in their order.
type run struct {
	rows []int
	set  int // the data set of an .xvg file that they are in
}

// values returns a column's values in some rows, up to where the column ends.
func (s *sheet) values(column int, rows []int) []float64 {
	all := s.Columns[column].Values
	values := make([]float64, 0, len(rows))
	for _, row := range rows {
		if row < len(all) {
			values = append(values, all[row])
		}
	}
	return values
}

func (s *sheet) dataNames() (names []string) {
	for _, column := range s.data {
		names = append(names, s.Columns[column].Name)
	}
	return names
}

// sections returns the rows at which the parts of the table start, and last the number of rows. A part is a data set,
// or what follows a repeated header. If there is a clock, it and not the header tells a restart from a new chain.
func (s *sheet) sections() []int {
	bounds := append(s.setStarts(), 0, s.Rows)
	if s.clock == noColumn && len(s.Headers) > 0 {
		s.note("the header is written again, and the rows below each are taken for another replica")
		bounds = append(bounds, s.Headers...)
	}
	slices.Sort(bounds)
	return slices.Compact(bounds)
}

// runs cuts the rows into chains.
func (s *sheet) runs() (runs []run, err error) {
	bounds := s.sections()
	warmUp := 0
	for set, first := range bounds[:len(bounds)-1] {
		end := bounds[set+1]
		if s.program == stan {
			first = s.warmUpEnd(first, end)
			warmUp += first - bounds[set]
		}
		for _, rows := range s.replicasIn(first, end) {
			chains := [][]int{rows}
			if s.clock != noColumn {
				chains, err = s.followClock(rows)
				if err != nil {
					return nil, err
				}
			}
			for _, chain := range chains {
				runs = append(runs, run{rows: chain, set: set})
			}
		}
	}
	if len(runs) == 0 {
		return nil, errors.New("all its rows belong to Stan's warm-up: let the sampler run on")
	}
	if warmUp > 0 {
		s.note(fmt.Sprintf("%d rows of warm-up are left out", warmUp))
	}
	s.noteClockEvents()
	return runs, nil
}

// replicasIn returns the rows from first up to end, in one group for each label of the replica column.
func (s *sheet) replicasIn(first, end int) [][]int {
	if s.replica != noColumn {
		_, groups := s.groupBy(s.replica, first, end)
		return groups
	}
	if first == end {
		return nil
	}
	rows := make([]int, end-first)
	for i := range rows {
		rows[i] = first + i
	}
	return [][]int{rows}
}

// strand is the values of one column in one run.
type strand struct {
	run
	column int
	name   string // empty if the file gives none
	title  string // the name, or else the place
}

// strands returns those of all data columns, column after column.
func (s *sheet) strands(runs []run) (strands []strand) {
	bySet := s.legendsNameSets()
	for _, column := range s.data {
		for _, r := range runs {
			st := strand{run: r, column: column, name: s.Columns[column].Name}
			st.title = fmt.Sprintf("column %d", column+1)
			if bySet {
				st.name = s.legends[r.set*(len(s.Columns)-1)+column-1]
				st.title = fmt.Sprintf("set %d, %s", r.set+1, st.title)
			}
			st.title = cmp.Or(st.name, st.title)
			strands = append(strands, st)
		}
	}
	return strands
}

// gather sorts the data into quantities.
func (s *sheet) gather() error {
	runs, err := s.runs()
	if err != nil {
		return err
	}
	switch s.program {
	case stan:
		s.heedDivergences(runs)
	case plumed:
		s.notePlumedFields()
	}
	strands := s.strands(runs)
	var titles, names []string
	byTitle := map[string][]strand{}
	for _, st := range strands {
		if byTitle[st.title] == nil {
			titles = append(titles, st.title)
			names = append(names, st.name)
		}
		byTitle[st.title] = append(byTitle[st.title], st)
	}

	r := &s.reading
	r.Columns = len(s.data)
	switch {
	case s.choices.ChainsIn != "" || s.program != stan && s.program != plumed && calledChains(names...):
		r.Quantities = []Quantity{s.quantity("", strands)}
	case len(titles) == 1:
		r.Quantities = []Quantity{s.quantity(names[0], strands)}
	case s.program == unknownProgram && onlyNumbered(names...):
		r.Quantities = []Quantity{s.quantity("", strands)}
		r.MayBeQuantities = true
	default:
		for _, title := range titles {
			r.Quantities = append(r.Quantities, s.quantity(title, byTitle[title]))
		}
		unlabelled := s.program == unknownProgram || s.program == gromacs && len(s.legends) == 0
		r.MayBeChains = unlabelled && len(s.choices.Columns) == 0
	}
	r.Quantities = slices.DeleteFunc(r.Quantities, func(q Quantity) bool { return len(q.Chains) == 0 })
	if len(r.Quantities) == 0 {
		return errors.New("the columns to analyse are empty in all rows that count: choose others with --column")
	}
	return nil
}

// quantity takes some strands for the chains of one quantity. NaN at the end of a chain is padding if it fills the
// chain up to the length of another that has none. Otherwise it is a value, as from a run that blew up.
func (s *sheet) quantity(name string, strands []strand) Quantity {
	q := Quantity{Name: name}
	chains := make([][]float64, len(strands))
	unpaddedLengths := map[int]bool{}
	for i, st := range strands {
		chains[i] = s.values(st.column, st.rows)
		if len(withoutPadding(chains[i])) == len(chains[i]) {
			unpaddedLengths[len(chains[i])] = true
		}
	}
	padded := 0
	for i, chain := range chains {
		trimmed := withoutPadding(chain)
		if 0 < len(trimmed) && len(trimmed) < len(chain) && unpaddedLengths[len(chain)] {
			chain = trimmed
			padded++
		}
		bad := slices.IndexFunc(chain, func(v float64) bool { return !stats.Finite(v) })
		if bad >= 0 && q.NonFinite == "" {
			q.NonFinite = s.place(strands[i].rows[bad], strands[i].column)
		}
		if len(chain) > 0 {
			q.Chains = append(q.Chains, chain)
		}
	}
	if padded > 0 {
		s.note(fmt.Sprintf("%d of %d chains end in NaN, which is taken for padding and left out; "+
			"if they blew up instead, do not trust the result", padded, len(chains)))
	}
	return q
}

func withoutPadding(chain []float64) []float64 {
	for len(chain) > 0 && math.IsNaN(chain[len(chain)-1]) {
		chain = chain[:len(chain)-1]
	}
	return chain
}
