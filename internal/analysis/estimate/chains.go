package estimate

import (
	"fmt"
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/result"
	"github.com/nhmc-batch/nhmc/sched"
)

// ChainSeries is a sample of equally long Markov chains. Every series holds one chain after another.
type ChainSeries struct {
	Count    int
	Columns  [][]float64
	Accepted []float64     // nil if there is no accept step
	Finite   [][]float64   // series that are not finite where a proposal diverged
	Worker   *sched.Worker // that may share the work out; nil if there is none
}

// Markov averages over chains.
func Markov(c ChainSeries, observables []Observable) result.Method {
	j, size := newJudge(), len(c.Columns[0])
	j.Chains, j.Transitions = c.Count, size/c.Count
	if c.Accepted != nil {
		j.Acceptance = result.Of(stats.Mean(c.Accepted, nil, 1).Value)
	}
	var still, apart, short []string
	worstRHat, slowest := 0.0, 0.5
	found, constant := make([]*result.Estimate, len(observables)), make([]bool, len(observables))
	stats.Each(c.Worker, len(observables), func(w *sched.Worker, i int) {
		o := observables[i]
		series := stats.Chains{Values: o.series(c.Columns), Count: c.Count, Worker: w}
		tau := series.TauInt()
		found[i], constant[i] = Estimate(o.blocked(c.Columns, series, tau), o.Exact), stats.Constant(series.Values)
		found[i].TauInt, found[i].RHat = result.Of(tau), result.Of(series.RHat())
	})
	for i, o := range observables {
		tau, rHat := float64(*found[i].TauInt), float64(*found[i].RHat)
		j.Observables[o.Name] = *found[i]
		slowest = max(slowest, tau)
		switch {
		case constant[i]:
			still = append(still, o.Name)
		case rHat > maxRHat:
			apart, worstRHat = append(apart, o.Name), max(worstRHat, rHat)
		case !(float64(j.Transitions) >= minLengthInTau*tau):
			short = append(short, o.Name)
		}
	}
	const remedy = "run more transitions, or use a method that moves further"
	j.warnAbout(still, "never moved: "+remedy)
	j.warnAbout(apart, fmt.Sprintf("the chains disagree (R-hat up to %.3g, above %v): %s", worstRHat, maxRHat, remedy))
	j.warnAbout(short, fmt.Sprintf("the chains are shorter than %d tau_int: run at least %.0f transitions", minLengthInTau, math.Ceil(minLengthInTau*slowest)))
	j.EffectiveSamples = result.Number(float64(size) / (2 * slowest))
	j.checkEffective("run more chains or more transitions")
	j.checkFinite(c.Finite...)
	return j.Method
}

// blocked returns the observable with an error from blocks much longer than tau. A handful of blocks can agree by
// chance, so then the error is at least the one that tau implies.
func (o Observable) blocked(columns [][]float64, series stats.Chains, tau float64) stats.Value {
	const handful = 8
	blocks := stats.ChainBlocks(series.Count, series.Length(), tau)
	if o.Derive == nil {
		columns, o.Column = columns[o.Column:][:1], 0
	}
	v := stats.Block(columns, nil, blocks).Jackknife(o.of)
	if blocks < handful {
		_, variance := stats.MeanVariance(series.Values)
		v.Error = max(v.Error, math.Sqrt(2*tau*variance/float64(len(series.Values))))
	}
	return v
}

// series returns the observable's own series. For a derived one, that is its linear response to the columns, which
// has the autocorrelation that matters for its error.
func (o Observable) series(columns [][]float64) []float64 {
	if o.Derive == nil {
		return columns[o.Column]
	}
	means, series := stats.Block(columns, nil, 1).Means(), make([]float64, len(columns[0]))
	for c, column := range columns {
		h := 1e-6*math.Abs(means[c]) + 1e-12
		up, down := slices.Clone(means), slices.Clone(means)
		up[c], down[c] = means[c]+h, means[c]-h
		slope := (o.Derive(up) - o.Derive(down)) / (2 * h)
		for i := 0; slope != 0 && i < len(column); i++ {
			series[i] += slope * (column[i] - means[c])
		}
	}
	return series
}
