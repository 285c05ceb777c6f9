package train

import (
	"math"
	"sort"

	"github.com/nhmc-batch/nhmc/internal/stats"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
	"github.com/nhmc-batch/nhmc/sched"
)

const pilotAcceptance = 0.8

type pilot struct {
	batches
	annealing *paths.Annealing
}

// Pilot returns a trainer that tunes an annealing path from surveys. It spaces the levels so that each stage adds
// the same variance to the work, and sets each step size from its stage's acceptance. The last step's parameters
// are the ones to sample with.
func Pilot(a *paths.Annealing, tiles *paths.Tiles, o Options) Trainer {
	return &pilot{batches{Options: o, tiles: tiles}, a}
}

func (p *pilot) Advance(w *sched.Worker, s *State) error {
	p.begin()
	step, stages, tiles := len(s.Curve), len(s.Params)/2, tilesOf(p.Batch)
	proposal := p.annealing.Freeze(s.Params)
	slopes, acceptances := make([]kernels.Row, tiles*stages), make([]kernels.Row, tiles*stages)
	work := make([]kernels.Row, tiles)
	err := p.each(w, tiles, func(w *sched.Worker, i int) {
		t := p.tiles.On(w, p.stream(batchStreams, step, i))
		p.annealing.Survey(t, proposal, slopes[i*stages:], acceptances[i*stages:])
		work[i] = t.Work.Value[0]
	})
	if err != nil {
		return err
	}

	// Later surveys count for less, which averages their noise away.
	gain := 1 / math.Max(1, float64(step-p.Steps/2+1))
	spread, logSteps := make([]float64, stages), make([]float64, stages)
	for i := range stages {
		_, variance := stats.MeanVariance(stageOf(slopes, i, stages))
		acceptance, _ := stats.MeanVariance(stageOf(acceptances, i, stages))
		spread[i] = math.Sqrt(variance)
		logSteps[i] = math.Log(s.Params[stages+i]) + gain*(acceptance-pilotAcceptance)
	}
	next := respace(s.Params[:stages], spread, logSteps, gain/2)
	record := describe(kernels.Flat(work))
	if allFinite(next) {
		s.Params = next
		copy(s.Best, next)
	} else {
		s.Skipped++
	}
	s.commit(record, p.coreTime())
	return nil
}

func stageOf(rows []kernels.Row, stage, stages int) (values []float64) {
	for i := stage; i < len(rows); i += stages {
		values = append(values, rows[i][:]...)
	}
	return values
}

// respace moves the levels, by the share gain of the way, to equal distances in thermodynamic length: the integral
// of the spread of dE/dt. It returns them, followed by the step sizes at the new levels.
func respace(levels, spread, logSteps []float64, gain float64) []float64 {
	n := len(levels)
	knots := append(append([]float64{0}, levels...), 1)
	length := make([]float64, n+2)
	for i := 1; i < n+2; i++ {
		const floor = 1e-12 // keeps the length increasing where the energy does not vary
		length[i] = length[i-1] + (knots[i]-knots[i-1])*(floor+spread[max(i-2, 0)]+spread[min(i-1, n-1)])/2
	}
	params := make([]float64, 2*n)
	for i, level := range levels {
		even := interpolate(length, knots, length[n+1]*float64(i+1)/float64(n+1))
		params[i] = level + gain*(even-level)
		params[n+i] = kernels.Exp(interpolate(levels, logSteps, params[i]))
	}
	return params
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
