package series

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
)

// pace sums up the steps from one value of a column to the next.
type pace struct {
	rises, falls, repeats int
	stride                float64 // the median rise
	strides               int     // how many rises are that, but for rounding
}

// strideTolerance is how far a step may be from the stride, as a fraction of it. It allows for times that were printed
// with few digits, or kept in single precision.
const strideTolerance = 0.05

func paceOf(values []float64) pace {
	var p pace
	var rises []float64
	for i := 1; i < len(values); i++ {
		step := values[i] - values[i-1]
		switch {
		case step > 0:
			rises = append(rises, step)
		case step == 0:
			p.repeats++
		default:
			p.falls++
		}
	}
	p.rises = len(rises)
	if p.rises == 0 {
		return p
	}
	slices.Sort(rises)
	p.stride = rises[p.rises/2]
	for _, rise := range rises {
		if math.Abs(rise-p.stride) <= strideTolerance*p.stride {
			p.strides++
		}
	}
	return p
}

// climbs reports whether a column rises as no chain in equilibrium does, which falls as often as it rises.
func (p pace) climbs() bool {
	const (
		minRises        = 16 // a random walk starts with so many once in 65,000 times
		minRisesPerFall = 9  // a clock falls only at a restart
	)
	return p.rises >= minRises && p.rises >= minRisesPerFall*p.falls
}

// regular reports whether most rises are equal.
func (p pace) regular() bool { return 2*p.strides > p.rises }

// countsRows reports whether a column rises in equal steps throughout.
func countsRows(values []float64) bool {
	const (
		minRows  = 4    // in fewer rows, data could well rise like that by chance
		rounding = 1e-6 // of a step
	)
	if len(values) < minRows {
		return false
	}
	stride := values[1] - values[0]
	for i := 1; i < len(values); i++ {
		if !(math.Abs(values[i]-values[i-1]-stride) < rounding*stride) {
			return false
		}
	}
	return true
}

func wholeNumbers(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return v != math.Trunc(v) })
}

// takeClocks leaves out the columns of times and steps, and returns the others. The first becomes the sheet's clock.
func (s *sheet) takeClocks(columns []int) (others []int, err error) {
	for i, column := range columns {
		isLastCandidate := len(s.data) == 0 && len(others) == 0 && i == len(columns)-1
		isClock := false
		if !isLastCandidate {
			isClock, err = s.isClock(column, i == 0)
			if err != nil {
				return nil, err
			}
		}
		if !isClock {
			others = append(others, column)
			continue
		}
		if s.clock == noColumn {
			s.clock = column
		}
		if s.program == unknownProgram {
			s.note(s.title(column) + " only counts the rows or their time, so it is left out")
		}
	}
	return others, nil
}

// isClock tells a column of times or steps by its name and its values. Less is asked of the first column of numbers.
func (s *sheet) isClock(column int, first bool) (bool, error) {
	c := s.Columns[column]
	if len(c.Values) < s.Rows || !stats.AllFinite(c.Values) {
		return false, nil
	}
	p := paceOf(c.Values)
	named := allMatch(clockName, c.Name) || s.program == gromacs && column == 0
	switch {
	case named && p.rises > 3*p.falls: // a name such as T may also be that of a quantity, which falls as often
		return true, nil
	case s.program != unknownProgram:
		return false, nil
	case first && countsRows(c.Values), p.climbs() && p.regular():
		return true, nil
	case !first || !p.climbs():
		return false, nil
	case len(s.data) == 0 && paceOf(s.Columns[len(s.Columns)-1].Values).climbs(): // the chains all drift
		return false, nil
	case wholeNumbers(c.Values) || len(s.data) > 0:
		return true, nil
	case c.Name != "" || s.choices.ChainsIn != "":
		return false, nil
	}
	return false, fmt.Errorf("%s rises in uneven steps, so it may be a time or a chain that drifts: "+
		"choose the columns to analyse with --column", s.title(column))
}

// followClock returns the chains in some rows. Where the clock goes back, the program was restarted from a checkpoint,
// and the later rows replace those that they overlap, since the chain goes on from them. Where it goes back to its
// start and other values follow, that is another replica.
func (s *sheet) followClock(rows []int) (chains [][]int, err error) {
	times := s.Columns[s.clock].Values
	p := paceOf(s.values(s.clock, rows))
	const maxRepeatsPerRise = 0.1 // more are not restarts; the number is a convention
	coarse := p.repeats > 1 && float64(p.repeats) > maxRepeatsPerRise*float64(p.rises)
	if coarse && s.program == unknownProgram {
		return nil, fmt.Errorf("%s often has the same value in several rows: if those are different chains, "+
			"number them in a column with the name chain, and otherwise remove this column", s.title(s.clock))
	}

	var chain []int
	for i, row := range rows {
		goesOn := i == 0 || times[row] > times[rows[i-1]] || coarse && times[row] == times[rows[i-1]]
		if !goesOn {
			kept := sort.Search(len(chain), func(j int) bool { return times[chain[j]] >= times[row] })
			if kept == 0 && len(chain) >= estimate.MinReplicaLength && !s.repeats(chain, rows[i:]) {
				chains = append(chains, chain)
				chain = nil
				s.events.replicas.add(row, 1)
			} else {
				s.events.overlaps.add(row, len(chain)-kept)
				chain = chain[:kept]
			}
		}
		if len(chain) > 0 && !coarse {
			step := times[row] - times[chain[len(chain)-1]]
			if math.Abs(step-p.stride) >= p.stride/2 {
				s.events.gaps.add(row, 1)
			}
		}
		chain = append(chain, row)
	}
	return append(chains, chain), nil
}

// repeats reports whether some rows start with the data of others, as when a run is made again with the same seed.
func (s *sheet) repeats(earlier, later []int) bool {
	const comparedRows = 100 // by convention; a run that repeats another may part from it later, through rounding
	n := min(len(earlier), len(later), comparedRows)
	return !slices.ContainsFunc(s.data, func(column int) bool {
		return !slices.Equal(s.values(column, earlier[:n]), s.values(column, later[:n]))
	})
}

// tally counts something that happens in a table, so that one note can speak for all of it.
type tally struct {
	count    int
	firstRow int
}

func (t *tally) add(row, count int) {
	if t.count == 0 {
		t.firstRow = row
	}
	t.count += count
}

// clockEvents are the places where a clock does not simply tick on.
type clockEvents struct {
	overlaps tally // of rows
	replicas tally
	gaps     tally
}

func (s *sheet) noteClockEvents() {
	report := func(t tally, format string) {
		if t.count > 0 {
			s.note(s.place(t.firstRow, s.clock) + ": " + fmt.Sprintf(format, t.count))
		}
	}
	report(s.events.overlaps,
		"the time or step goes back, as after a restart, so the overlap counts once (earlier rows left out: %d)")
	report(s.events.replicas,
		"the time or step starts again with other values, which are taken for another replica (further replicas: %d)")
	report(s.events.gaps,
		"the time or step has a gap or a new stride; the rows are joined, and tau_int counts rows (places: %d)")
}
