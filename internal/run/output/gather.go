package output

import (
	"math"
	"time"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/files/npy"
	"github.com/nhmc-batch/nhmc/internal/files/store"
	"github.com/nhmc-batch/nhmc/internal/run/checkpoint"
	"github.com/nhmc-batch/nhmc/internal/run/plan"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/sched"
)

// gathered is a finished series, taken out of its units. Chains lie one after another, and independent paths in the
// order of their numbers.
type gathered struct {
	plan.Series
	units   []checkpoint.Unit
	records map[string][]float64
	columns [][]float64 // those of the plan
	forces  int
	busy    time.Duration
}

func gather(w *sched.Worker, series plan.Series, units []checkpoint.Unit, columns int) *gathered {
	s := &gathered{Series: series, units: units, records: map[string][]float64{}}
	all := make([][]float64, len(s.Records)+columns)
	for c := range all {
		all[c] = make([]float64, s.Samples)
	}

	// Going through a few units at a time keeps both what is read and what is written in cache.
	patch := 16
	if s.Chained {
		patch = 1
	}
	stats.Each(w, plan.CeilDiv(len(units), patch), func(_ *sched.Worker, i int) {
		for step := range s.Steps(0) - s.BurnIn {
			for u := i * patch; u < min((i+1)*patch, len(units)); u++ {
				s.scatter(all, u, step)
			}
		}
	})
	for c, name := range s.Records {
		s.records[name] = all[c]
	}
	s.columns = all[len(s.Records):]

	var forces float64
	for u, unit := range units {
		steps := s.Steps(u) - s.BurnIn
		samples := (steps-1)*s.lanes(u, 0) + s.lanes(u, steps-1)
		forces += float64(unit.Forces) / float64(steps) * float64(samples)
		s.busy += unit.Busy
	}
	s.forces = int(math.Round(forces))
	return s
}

// lanes returns how many of a unit's lanes belong to the series at a step.
func (s *gathered) lanes(unit, step int) int {
	return max(0, min(kernels.Lanes, min(s.Width, s.Samples-step*s.Width)-unit*kernels.Lanes))
}

// scatter copies one step of a unit to its places in each record and column.
func (s *gathered) scatter(all [][]float64, unit, step int) {
	for l := range s.lanes(unit, step) {
		place := s.place(step, unit*kernels.Lanes+l)
		for c := range all {
			all[c][place] = s.units[unit].Values[step*len(all)+c][l]
		}
	}
}

func (s *gathered) place(step, chain int) int {
	if s.Chained {
		return chain*(s.Samples/s.Width) + step
	}
	return step*s.Width + chain
}

// file returns a record or a column as an array. Chains have one column each.
func (s *gathered) file(values []float64) store.Content {
	if !s.Chained {
		return npy.Array{Format: npy.Format{Shape: []int{s.Samples}}, Values: values}.Content()
	}
	steps := s.Samples / s.Width
	return npy.Format{Shape: []int{steps, s.Width}}.Content(func(yield func([]float64) bool) {
		row := make([]float64, s.Width)
		for step := range steps {
			for chain := range row {
				row[chain] = values[s.place(step, chain)]
			}
			if !yield(row) {
				return
			}
		}
	})
}
