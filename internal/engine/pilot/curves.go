package pilot

import (
	"math"
	"slices"
	"sort"

	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/stepsize"
	"github.com/nhmc-batch/nhmc/kernels"
	"gonum.org/v1/gonum/floats"
)

// improve goes the share gain of the way to the parameters that the fits suggest.
func improve(c moves.Curves, w windows, fits []fit, gain float64) moves.Curves {
	ends := c.Ends()
	centres := make([]float64, len(fits))
	lengths := make([]float64, len(fits))
	for g := range fits {
		first, end := w.group(g)
		centres[g] = (ends[first] + ends[end]) / 2
		lengths[g] = (ends[end] - ends[first]) / float64(end-first)
	}

	// between interpolates a number of each group.
	between := func(ofGroup func(g int) float64) func(alpha float64) float64 {
		values := make([]float64, len(fits))
		for g := range values {
			values[g] = ofGroup(g)
		}
		return func(alpha float64) float64 { return interpolate(centres, values, alpha) }
	}
	next := c.Clone()
	for g, f := range fits {
		first, end := w.group(g)
		for i := first; i < min(end, len(c.Steps)); i++ {
			next.Steps[i] = kernels.Exp(stepsize.Update(math.Log(c.Steps[i]), f.excess, stepsize.Batch(gain)))
		}
	}
	middles := middles(ends)
	for r, rates := range next.Rates {
		change := between(func(g int) float64 { return trusted(fits[g].change, lengths[g]) * fits[g].change[r] })
		for i, alpha := range middles {
			rates[i] += gain * change(alpha)
		}
	}
	return moveTo(next, evenSchedule(ends, w, fits, gain))
}

// trusted returns how much of a change of the rates to make in intervals of this length. It is a trust region: the
// slopes are of first order, and say nothing of a map that moves a configuration by more than a few per cent.
func trusted(change []float64, length float64) float64 {
	const maxChange = 0.05
	return maxChange / max(maxChange, length*floats.Norm(change, math.Inf(1)))
}

// evenSchedule moves the schedule towards equal steps of thermodynamic length. The variance of a group of m intervals
// is its squared length over m.
func evenSchedule(ends []float64, w windows, fits []fit, gain float64) []float64 {
	// The variance that a stage sees changes as the stage moves, so a full step would overshoot.
	const caution = 0.7
	const floor = 1e-12 // keeps the length increasing where the work does not vary
	length := make([]float64, len(ends))
	for g, f := range fits {
		first, end := w.group(g)
		for i := first; i < end; i++ {
			length[i+1] = length[i] + floor + math.Sqrt(f.variance/float64(end-first))
		}
	}
	schedule := slices.Clone(ends[1:w.intervals])
	for i, alpha := range schedule {
		even := interpolate(length, ends, length[w.intervals]*float64(i+1)/float64(w.intervals))
		schedule[i] += caution * gain * (even - alpha)
	}
	return schedule
}

// Restage returns the same curves for another number of stages.
func Restage(c moves.Curves, stages int) moves.Curves {
	if stages == len(c.Schedule) {
		return c
	}
	ends := c.Ends()
	shares := make([]float64, len(ends))
	for i := range shares {
		shares[i] = float64(i) / float64(len(ends)-1)
	}
	schedule := make([]float64, stages)
	for i := range schedule {
		schedule[i] = interpolate(shares, ends, float64(i+1)/float64(stages+1))
	}
	return moveTo(c, schedule)
}

// moveTo reads the step sizes and the rates off their curves at another schedule.
func moveTo(c moves.Curves, schedule []float64) moves.Curves {
	moved := moves.Curves{Schedule: schedule}
	for _, alpha := range schedule {
		moved.Steps = append(moved.Steps, interpolate(c.Schedule, c.Steps, alpha))
	}
	before, after := middles(c.Ends()), middles(moved.Ends())
	for _, rates := range c.Rates {
		next := make([]float64, len(after))
		for i, alpha := range after {
			next[i] = interpolate(before, rates, alpha)
		}
		moved.Rates = append(moved.Rates, next)
	}
	return moved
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
