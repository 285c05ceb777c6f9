package train

import (
	"math"
	"slices"
	"sort"

	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/engine/stepsize"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/sched"
)

type pilot struct {
	batches
	*moves.Annealing
}

// Pilot returns a trainer that tunes an annealing path without gradients, each interval on its own share of the work.
// It fits the rates of the transports by least squares, spaces the schedule in equal steps of thermodynamic length
// (Sivak and Crooks, arXiv:1201.4166), and sets each step size from its acceptance. The last step's parameters are the
// ones to sample with.
func Pilot(a *moves.Annealing, tiles *phase.Tiles, o Options) Trainer {
	return &pilot{batches{Options: o, tiles: tiles}, a}
}

// The numbers that a pilot keeps of a path in an interval.
const (
	excessColumn = iota
	workColumn
	firstSlopeColumn
)

func (p *pilot) width() int { return firstSlopeColumn + p.Rates }

func (p *pilot) Advance(w *sched.Worker, s *State) error {
	p.begin()
	step, tiles := len(s.Curve), tilesOf(p.Batch)
	size := (p.Stages + 1) * p.width()
	proposal := p.Freeze(s.Params)
	found, work := make([]kernels.Row, tiles*size), make([]kernels.Row, tiles)
	err := p.each(w, tiles, func(w *sched.Worker, i int) {
		t := p.tiles.On(w, p.stream(batchStreams, step, i))
		p.MeasureIntervals(t, proposal, func(interval int, f *moves.IntervalWork) {
			rows := found[i*size+interval*p.width():]
			rows[excessColumn], rows[workColumn] = f.Excess, f.Work
			copy(rows[firstSlopeColumn:], f.Slopes)
		})
		work[i] = t.Work.Value[0]
	})
	if err != nil {
		return err
	}
	fits := make([]fit, p.Stages+1)
	err = p.each(w, len(fits), func(w *sched.Worker, interval int) {
		fits[interval] = regress(p.columns(w, found, interval))
	})
	if err != nil {
		return err
	}

	// The first third of the steps go all the way. Later ones count for less, which averages their noise away.
	gain := 1 / math.Max(1, float64(step-p.Steps/3+1))
	if next := p.improve(s.Params, fits, gain); allFinite(next) {
		s.Params = next
		copy(s.Best, next)
	} else {
		s.Skipped++
	}
	s.commit(describe(kernels.Flat(work)), p.coreTime())
	return nil
}

// columns returns what was found in an interval. The work and its slopes are summed with those of the intervals around
// it. That gives most weight to what relaxes slowly, which is what adds up along a path.
func (p *pilot) columns(w *sched.Worker, found []kernels.Row, interval int) [][]kernels.Row {
	// The window spans the memory of the relax moves, but at most a twentieth of the path, along which the rates
	// change.
	const maxReach, stagesPerReach = 12, 40
	reach := min(maxReach, p.Stages/stagesPerReach)
	first, end := max(0, interval-reach), min(p.Stages, interval+reach)+1
	width, tiles := p.width(), tilesOf(p.Batch)
	columns := make([][]kernels.Row, width)
	for c := range columns {
		columns[c] = w.Arena().Rows(tiles)
	}
	sum := w.Arena().Rows(width)
	for i := range tiles {
		path := found[i*(p.Stages+1)*width:]
		clear(sum)
		for near := first; near < end; near++ {
			kernels.Best().Axpy(sum, 1/math.Sqrt(float64(end-first)), path[near*width:])
		}
		sum[excessColumn] = path[interval*width+excessColumn]
		for c := range columns {
			columns[c][i] = sum[c]
		}
	}
	return columns
}

// improve goes the share gain of the way to the parameters that the fits suggest. The schedule goes half as far, and
// carries the other parameters with it.
func (p *pilot) improve(params []float64, fits []fit, gain float64) []float64 {
	n := p.Stages
	next := make([]float64, len(params))
	schedule, nextSchedule := params[:n], next[:n]
	ends := withEnds(schedule)

	length := make([]float64, n+2) // thermodynamic, from the base to each end of an interval
	for i, f := range fits {
		const floor = 1e-12 // keeps the length increasing where the work does not vary
		length[i+1] = length[i] + floor + f.spread
	}
	logSteps := make([]float64, n)
	for i, alpha := range schedule {
		even := interpolate(length, ends, length[n+1]*float64(i+1)/float64(n+1))
		nextSchedule[i] = alpha + gain/2*(even-alpha)
		logSteps[i] = stepsize.Update(math.Log(params[n+i]), fits[i].excess, stepsize.Batch(gain))
	}
	for i, alpha := range nextSchedule {
		next[n+i] = kernels.Exp(interpolate(schedule, logSteps, alpha))
	}

	before, after := middles(ends), middles(withEnds(nextSchedule))
	rates := make([]float64, n+1)
	for r := range p.Rates {
		for i, f := range fits {
			rates[i] = params[2*n+i*p.Rates+r] + gain*f.trusted(ends[i+1]-ends[i])*f.change[r]
		}
		for i := range fits {
			next[2*n+i*p.Rates+r] = interpolate(before, rates, after[i])
		}
	}
	return next
}

// withEnds puts the base and the target around a schedule.
func withEnds(schedule []float64) []float64 {
	return slices.Concat([]float64{0}, schedule, []float64{1})
}

func middles(ends []float64) []float64 {
	m := make([]float64, len(ends)-1)
	for i := range m {
		m[i] = (ends[i] + ends[i+1]) / 2
	}
	return m
}

// interpolate is linear between the points (xs, ys), and constant beyond them.
func interpolate(xs, ys []float64, x float64) float64 {
	switch i := sort.SearchFloat64s(xs, x); {
	case math.IsNaN(x):
		return x
	case i == 0:
		return ys[0]
	case i == len(xs):
		return ys[i-1]
	default:
		return ys[i-1] + (ys[i]-ys[i-1])*(x-xs[i-1])/(xs[i]-xs[i-1])
	}
}
