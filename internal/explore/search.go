package explore

// This file widens the base until it holds the target.

import (
	"fmt"
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/explore/mixture"
	"github.com/nhmc-batch/nhmc/internal/fault"
)

const (
	// The base holds a coordinate if all but outlierShare of the weight lies within heldShare of its width. A density
	// that falls as 1 / |x| has more than that beyond, up to a width of 1e60.
	outlierShare, heldShare = 0.01, 0.25

	// widening is the width of the next base, over the distance that the last did not hold.
	widening = 16

	// maxPasses lets a base grow by a factor of about 1e9, which holds a density that falls as |x|^-1.25.
	maxPasses = 8
)

// extents returns, for each coordinate without a prior, the distance from the base's centre within which a share of
// the points lie.
func (e *explorer) extents(share float64) []float64 {
	extents := make([]float64, e.dim())
	for _, i := range e.free {
		distances := e.coordinate(i)
		for p, v := range distances {
			distances[p] = math.Abs(v - e.centres[i])
		}
		extents[i] = mixture.Quantile(distances, share)
	}
	return extents
}

// followRunaway ends a ladder whose population has left the base far behind. Where the energy falls without a bound,
// the rungs would never end.
func (e *explorer) followRunaway() {
	const far = 16 // widths of the base
	for _, i := range e.free {
		if math.Abs(e.points[i][0]-e.centres[i]) < far*e.widths[i] {
			continue // one point tells, and saves a sort
		}
		if extents := e.extents(0.5); extents[i] > far*e.widths[i] {
			e.widen(extents)
		}
		return
	}
}

// widen starts the search afresh from a wider base, unless the present one holds these extents.
func (e *explorer) widen(extents []float64) (widened bool) {
	worst, excess := 0, 1.0
	for _, i := range e.free {
		if over := extents[i] / (heldShare * e.widths[i]); over > 1 {
			e.widths[i], widened = widening*extents[i], true
			if over > excess {
				worst, excess = i, over
			}
		}
	}
	if !widened {
		return false
	}
	e.passes++
	e.population, e.rungs = population{}, nil
	e.metric = mixture.NewShape(slices.Clone(e.widths), nil, nil)
	if e.passes == maxPasses && e.err == nil {
		e.err = fault.Input(fmt.Errorf("the target cannot be normalised, as far as the pilot can tell: "+
			"however widely it looks, the weight lies further out, and %s has reached %.2g. "+
			"Give that a prior, or make the energy rise faster than its logarithm", e.Name(worst), extents[worst]))
	}
	return true
}

// concludeSearch goes on from a population that has reached the target from the wide base.
func (e *explorer) concludeSearch() {
	for i := range islands {
		e.resample(i, math.Inf(1))
	}
	if e.err != nil || e.widen(e.extents(1-outlierShare)) {
		return
	}
	logZ := e.estimates()
	e.findModes()
	extents := make([]float64, e.dim())
	for _, m := range e.modes {
		for i, mean := range m.Mean {
			if m.logMass > slices.Max(logZ)+math.Log(minMass) {
				extents[i] = max(extents[i], math.Abs(mean-e.centres[i]))
			}
		}
	}
	if e.err != nil || e.widen(extents) {
		return
	}
	e.minima = nil
	e.wideLogZ = slices.Min(logZ)
	e.fitFirst()
}
