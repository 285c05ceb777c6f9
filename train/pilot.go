package train

import (
	"math"
	"slices"
	"sort"

	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/sched"
)

type pilot struct {
	batches
	*moves.Annealing
}

// Pilot returns a trainer that tunes an annealing path from surveys, each interval on its own share of the work. It
// fits the rates of the transports by least squares, spaces the levels so that the shares vary equally, and sets each
// step size from its acceptance. The last step's parameters are the ones to sample with.
func Pilot(a *moves.Annealing, tiles *phase.Tiles, o Options) Trainer {
	return &pilot{batches{Options: o, tiles: tiles}, a}
}

// width is how many numbers a survey keeps of a path in an interval: the excess, the work, and its slopes.
func (p *pilot) width() int { return 2 + p.Rates }

func (p *pilot) Advance(w *sched.Worker, s *State) error {
	p.begin()
	step, tiles, size := len(s.Curve), tilesOf(p.Batch), (p.Stages+1)*p.width()
	proposal, found, work := p.Freeze(s.Params), make([]kernels.Row, tiles*size), make([]kernels.Row, tiles)
	err := p.each(w, tiles, func(w *sched.Worker, i int) {
		t := p.tiles.On(w, p.stream(batchStreams, step, i))
		p.MeasureIntervals(t, proposal, func(interval int, f *moves.IntervalWork) {
			rows := found[i*size+interval*p.width():]
			rows[0], rows[1] = f.Excess, f.Work
			copy(rows[2:], f.Slopes)
		})
		work[i] = t.Work.Value[0]
	})
	fits := make([]fit, p.Stages+1)
	if err == nil {
		err = p.each(w, len(fits), func(w *sched.Worker, interval int) { fits[interval] = regress(p.columns(w, found, interval)) })
	}
	if err != nil {
		return err
	}

	// Later surveys count for less, which averages their noise away.
	if next := p.improve(s.Params, fits, 1/math.Max(1, float64(step-p.Steps/3+1))); allFinite(next) {
		s.Params = next
		copy(s.Best, next)
	} else {
		s.Skipped++
	}
	s.commit(describe(kernels.Flat(work)), p.coreTime())
	return nil
}

// columns returns what the survey found in an interval. The work and its slopes are summed with those of the intervals
// around it. That gives most weight to what relaxes slowly, which is what adds up along a path.
func (p *pilot) columns(w *sched.Worker, found []kernels.Row, interval int) [][]kernels.Row {
	const maxReach, stagesPerReach = 12, 40
	reach, width, tiles := min(maxReach, p.Stages/stagesPerReach), p.width(), tilesOf(p.Batch)
	first, end := max(0, interval-reach), min(p.Stages, interval+reach)+1
	columns, mean := make([][]kernels.Row, width), w.Arena().Rows(width)
	for c := range columns {
		columns[c] = w.Arena().Rows(tiles)
	}
	for i := range tiles {
		path := found[i*(p.Stages+1)*width:]
		clear(mean)
		for near := first; near < end; near++ {
			kernels.Best().Axpy(mean, 1/math.Sqrt(float64(end-first)), path[near*width:])
		}
		mean[0] = path[interval*width]
		for c := range columns {
			columns[c][i] = mean[c]
		}
	}
	return columns
}

// improve goes the share gain of the way to the parameters that the fits suggest. The levels go half as far, towards
// equal steps in thermodynamic length, and carry the other parameters with them.
func (p *pilot) improve(params []float64, fits []fit, gain float64) []float64 {
	n, next := p.Stages, make([]float64, len(params))
	knots, length := slices.Concat([]float64{0}, params[:n], []float64{1}), make([]float64, n+2)
	for i, f := range fits {
		const floor = 1e-12 // keeps the length increasing where the work does not vary
		length[i+1] = length[i] + floor + f.spread
	}
	logSteps := make([]float64, n)
	for i := range n {
		even := interpolate(length, knots, length[n+1]*float64(i+1)/float64(n+1))
		next[i], logSteps[i] = params[i]+gain/2*(even-params[i]), math.Log(params[n+i])+2*gain*fits[i].excess
	}
	for i := range n {
		next[n+i] = kernels.Exp(interpolate(params[:n], logSteps, next[i]))
	}
	before, after, rates := middles(knots), middles(slices.Concat([]float64{0}, next[:n], []float64{1})), make([]float64, n+1)
	for r := range p.Rates {
		for i, f := range fits {
			rates[i] = params[2*n+i*p.Rates+r] + gain*f.trusted(knots[i+1]-knots[i])*f.change[r]
		}
		for i := range fits {
			next[2*n+i*p.Rates+r] = interpolate(before, rates, after[i])
		}
	}
	return next
}

func middles(knots []float64) []float64 {
	m := make([]float64, len(knots)-1)
	for i := range m {
		m[i] = (knots[i] + knots[i+1]) / 2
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
