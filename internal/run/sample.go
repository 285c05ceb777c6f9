package run

import (
	"iter"
	"math"
	"time"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
	"github.com/nhmc-batch/nhmc/sched"
)

// sample is a finished series, gathered from its units. Chains lie one after another, and independent paths in the
// order of their numbers.
type sample struct {
	series
	from    []unit
	records map[string][]float64
	columns [][]float64
	forces  int
	busy    time.Duration
}

func (p *point) gather(w *sched.Worker, index int, sampler paths.Sampler) *sample {
	s := &sample{series: p.Plan.Series[index], from: p.units[p.index][index], records: map[string][]float64{}}
	names := sampler.Records()
	all := make([][]float64, len(names)+len(p.system.Columns()))
	for c := range all {
		all[c] = make([]float64, s.Samples)
	}
	// Going through a few units at a time keeps both what is read and what is written in cache.
	patch := 16
	if s.Chained {
		patch = 1
	}
	stats.Each(w, ceilDiv(len(s.from), patch), func(_ *sched.Worker, i int) {
		for step := range s.steps(0) - s.BurnIn {
			for u := i * patch; u < min((i+1)*patch, len(s.from)); u++ {
				s.spread(all, u, step)
			}
		}
	})
	var forces float64
	for u, unit := range s.from {
		steps := s.steps(u) - s.BurnIn
		used := (steps-1)*s.lanes(u, 0) + s.lanes(u, steps-1)
		forces += float64(unit.forces) / float64(steps) * float64(used)
		s.busy += unit.busy
	}
	for c, name := range names {
		s.records[name] = all[c]
	}
	s.columns, s.forces = all[len(names):], int(math.Round(forces))
	return s
}

// lanes returns how many of a unit's lanes belong to the sample at a step.
func (s *sample) lanes(unit, step int) int {
	return max(0, min(kernels.Lanes, min(s.Width, s.Samples-step*s.Width)-unit*kernels.Lanes))
}

// spread copies one step of a unit to its places in each series.
func (s *sample) spread(all [][]float64, unit, step int) {
	for l := range s.lanes(unit, step) {
		place := s.place(step, unit*kernels.Lanes+l)
		for c := range all {
			all[c][place] = s.from[unit].series[step*len(all)+c][l]
		}
	}
}

func (s *sample) place(step, chain int) int {
	if s.Chained {
		return chain*(s.Samples/s.Width) + step
	}
	return step*s.Width + chain
}

// shape returns the shape in which a series is stored: for chains, one column each.
func (s *sample) shape() []int {
	if s.Chained {
		return []int{s.Samples / s.Width, s.Width}
	}
	return []int{s.Samples}
}

// stored yields one of the sample's series in the order of its shape.
func (s *sample) stored(values []float64) iter.Seq[[]float64] {
	return func(yield func([]float64) bool) {
		if !s.Chained {
			yield(values)
			return
		}
		row := make([]float64, s.Width)
		for step := range s.Samples / s.Width {
			for chain := range row {
				row[chain] = values[s.place(step, chain)]
			}
			if !yield(row) {
				return
			}
		}
	}
}

// configuration copies one of the kept configurations to x.
func (s *sample) configuration(x []float64, i int) []float64 {
	chain := i % s.Width
	tile := s.from[chain/kernels.Lanes].kept[i/s.Width*len(x):]
	for r := range x {
		x[r] = tile[r][chain%kernels.Lanes]
	}
	return x
}

// keptWeights returns the weights of the kept endpoints of forward paths, with the sum 1.
func (s *sample) keptWeights() []float64 {
	work := make([]float64, s.kept())
	for i := range work {
		work[i] = s.records[paths.Work][s.place(i/s.Width, i%s.Width)]
	}
	weights := stats.Weigh(work).Values
	mean, _ := stats.MeanVariance(weights)
	for i := range weights {
		weights[i] /= mean * float64(len(weights))
	}
	return weights
}
