package gauge

import (
	"fmt"
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
	"github.com/nhmc-batch/nhmc/internal/analysis/figure"
	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/result"
	"github.com/nhmc-batch/nhmc/internal/system"
)

// The scale t0 is the flow time at which t^2 times the mean of E(t) first reaches a reference value (Luescher,
// arXiv:1006.4518).

// usualT0Reference is Luescher's 0.3 for SU(3). At a fixed 't Hooft coupling E is proportional to (N^2 - 1) / N, which
// makes it 0.16875 for SU(2).
func (th theory) usualT0Reference() float64 { return float64(9*(th.N*th.N-1)) / float64(80*th.N) }

// flowCurve is t^2 E(t) at the time 0, and at each time at which E is measured.
type flowCurve struct{ times, values []float64 }

// energyColumns returns the place of E at the end of each leg.
func (th theory) energyColumns() (places []int) {
	for leg := range th.legs {
		places = append(places, th.column(th.energyName(leg)))
	}
	return places
}

// curve makes it from the means of all columns, given the places of E among them.
func (s smoothing) curve(means []float64, places []int) flowCurve {
	c := flowCurve{times: []float64{0}, values: []float64{0}}
	for i, leg := range s.legs {
		c.times = append(c.times, leg.end)
		c.values = append(c.values, leg.end*leg.end*means[places[i]])
	}
	return c
}

// at interpolates by the cubic through the four points nearest to the interval that ends at the point end. No cubic
// follows the steep rise from the time 0, so that point serves the first interval alone.
func (c flowCurve) at(time float64, end int) (value float64) {
	const points = 4
	first := max(min(1, end-1), min(end-points/2, len(c.times)-points))
	times := c.times[first:min(first+points, len(c.times))]
	for i, own := range times {
		term := c.values[first+i] // Lagrange's formula
		for j, other := range times {
			if j != i {
				term *= (time - other) / (own - other)
			}
		}
		value += float64(term)
	}
	return value
}

// firstAbove returns the first point that has reached a value, or -1.
func (c flowCurve) firstAbove(value float64) int {
	return slices.IndexFunc(c.values, func(v float64) bool { return v >= value })
}

// crossing returns the time at which the curve reaches a positive value. Beyond its end the curve goes on straight, so
// that a jackknife sample has a crossing if the whole sample has one. It is NaN if that line does not rise.
func (c flowCurve) crossing(value float64) float64 {
	end := c.firstAbove(value)
	if end < 0 {
		last := len(c.times) - 1
		slope := (c.values[last] - c.values[last-1]) / (c.times[last] - c.times[last-1])
		if !(slope > 0) {
			return math.NaN()
		}
		return c.times[last] + (value-c.values[last])/slope
	}
	const bisections = 53 // one for each bit
	low, high := c.times[end-1], c.times[end]
	for range bisections {
		if middle := (low + high) / 2; c.at(middle, end) < value {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

// t0 is the observable.
func (th theory) t0() estimate.Observable {
	places := th.energyColumns()
	return estimate.Observable{
		Name:      "t0",
		Inputs:    places,
		Derive:    func(means []float64) float64 { return th.curve(means, places).crossing(th.t0Reference) },
		Undefined: func(means []float64) string { return th.whyNoT0(th.curve(means, places)) },
	}
}

// whyNoT0 says why a curve gives no t0, and what would. It returns "" if it gives one.
func (th theory) whyNoT0(c flowCurve) string {
	if c.firstAbove(th.t0Reference) >= 0 {
		return ""
	}
	finding := fmt.Sprintf("t^2 E(t) reaches only %.3g within the flow, and t0 needs %g",
		slices.Max(c.values), th.t0Reference)

	// The flow smooths over a radius of sqrt(8 t), which is of no use beyond the lattice's extent.
	extent := float64(slices.Min(th.shape))
	foreseen := c.crossing(th.t0Reference)
	advice := "it rises too slowly for this lattice, so t0 needs a larger one or a lower beta"
	if math.Sqrt(8*foreseen) < extent {
		const margin = 1.2 // for a curve that bends
		advice = fmt.Sprintf("try measure.flow_time = %g in a new folder", math.Ceil(margin*foreseen))
	}
	return estimate.Warning(finding, advice)
}

// plotFlow shows t^2 E(t).
func (th theory) plotFlow(measured []system.Measured) figure.Plot {
	plot := figure.Plot{
		Title: "Wilson flow", X: "flow time t (a²)", Y: figure.Axis("t² E(t)", ""),
		Caption: fmt.Sprintf("E is the mean clover energy density. The curve reaches %g at t0.", th.t0Reference),
	}
	places := th.energyColumns()
	for _, m := range measured {
		const pointsPerLeg = 4
		c := th.curve(stats.Block(m.Columns, m.Weights, 1).Means(), places)
		series := figure.Series{Name: m.Method, Style: figure.Line}
		series.Add(0, 0)
		series.Add(c.times[1], c.values[1])
		for end := 2; end < len(c.times); end++ {
			from, to := c.times[end-1], c.times[end]
			for i := 1; i <= pointsPerLeg; i++ {
				time := from + (to-from)*float64(i)/pointsPerLeg
				series.Add(time, c.at(time, end))
			}
		}
		plot.Series = append(plot.Series, series)
	}
	reference := result.Number(th.t0Reference)
	plot.Series = append(plot.Series, figure.Series{
		Name: figure.Reference, Style: figure.Line,
		X: []result.Number{0, result.Number(th.legs[len(th.legs)-1].end)}, Y: []result.Number{reference, reference},
	})
	return plot
}
