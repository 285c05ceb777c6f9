package estimate

import (
	"fmt"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/result"
	"github.com/nhmc-batch/nhmc/sched"
)

// independentBlocks is how many blocks independent samples are cut into. The error of an error is then 2 %.
const independentBlocks = 1000

const improveProposal = "draw more paths, or improve the proposal with more stages or more training"

// Paths is a sample of forward paths.
type Paths struct {
	Work    []float64
	Columns [][]float64 // measured at the endpoints
	LogZ    *float64    // the exact value, if it is known

	// Chains is how many chains of an equilibrium base the paths started from, one after another. It is 0 for
	// independent paths. With chains, the estimate is a difference of log Z.
	Chains int
	Worker *sched.Worker // as for [Chains]
}

// correlation returns how many independent blocks the paths have, and how many paths are worth an independent one.
// The chains of an equilibrium base pass their faults on.
func (j *judge) correlation(p Paths, observables []Observable) (blocks int, spacing float64) {
	j.Paths = len(p.Work)
	if p.Chains == 0 {
		return independentBlocks, 1
	}
	weights := stats.Weigh(p.Work)
	columns := append(slices.Clone(p.Columns), weights.Values)
	source := Markov(ChainSeries{Count: p.Chains, Columns: columns, Worker: p.Worker}, append(slices.Clone(observables), Observable{Name: "weight", Column: len(p.Columns)}))
	const enough = 8
	if blocks, spacing = j.inherit(source, "forward"); p.Chains >= enough {
		blocks = p.Chains // a chain of frames may go round them, and then its parts are not independent
	}

	// Noise in the weights and memory in the chains add their variances, unless the weights have a memory too.
	return blocks, max(1+weights.ESS()*(spacing-1), 2*float64(*source.Observables["weight"].TauInt))
}

func (j *judge) inherit(source result.Method, direction string) (blocks int, spacing float64) {
	for _, warning := range source.Warnings {
		j.warn("in the chains that start the " + direction + " paths, " + warning)
	}
	j.Chains, spacing = source.Chains, float64(source.Chains*source.Transitions)/float64(source.EffectiveSamples)
	return stats.ChainBlocks(source.Chains, source.Transitions, spacing/2), spacing
}

func (j *judge) setLogZ(p Paths, v stats.Value) {
	if p.Chains > 0 {
		j.DeltaLogZ = Estimate(v, p.LogZ)
	} else {
		j.LogZ = Estimate(v, p.LogZ)
	}
}

// SNIS weights paths by exp(-W).
func SNIS(p Paths, observables []Observable) result.Method {
	j, weights := newJudge(), stats.Weigh(p.Work)
	ess, k := weights.ESS(), weights.ParetoK()
	n, spacing := j.correlation(p, observables)
	j.ESS, j.ParetoK, j.EffectiveSamples = result.Of(ess), result.Of(k), result.Number(ess*float64(j.Paths)/spacing)
	j.setLogZ(p, weights.LogMean(n))
	j.ELBO = bound(p.Work, n)

	j.checkEffective(improveProposal)
	if k > maxParetoK {
		j.warn(fmt.Sprintf("Pareto k is %.2f, above %v, so a few paths carry the weight: %s", k, maxParetoK, improveProposal))
	}
	j.checkFinite(p.Work)
	if len(observables) == 0 {
		return j.Method
	}

	blocks, raw := stats.Block(p.Columns, weights.Values, n), stats.Block(p.Columns, finiteOnes(p.Work), 1).Means()
	var still []string
	for _, o := range observables {
		e := Estimate(blocks.Jackknife(o.of), o.Exact)
		e.Raw = result.Of(o.of(raw))
		j.Observables[o.Name] = *e
		if o.Derive == nil && stats.Constant(p.Columns[o.Column]) {
			still = append(still, o.Name)
		}
	}
	j.warnAbout(still, "the same on every path, so the error bar means nothing: draw more paths")
	return j.Method
}

// finiteOnes returns weights that are 1 where the work is finite.
func finiteOnes(work []float64) []float64 {
	ones := make([]float64, len(work))
	for i, w := range work {
		if stats.Finite(w) {
			ones[i] = 1
		}
	}
	return ones
}

// bound returns minus the mean of the finite work: the ELBO on forward paths, and the EUBO on reverse ones.
func bound(work []float64, blocks int) *result.Estimate {
	mean := stats.Mean(work, finiteOnes(work), blocks)
	return Estimate(stats.Value{Value: -mean.Value, Error: mean.Error}, nil)
}

// Reverse is a sample of reverse paths.
type Reverse struct {
	Work []float64

	// Source is the chains that the paths started from, chain after chain. It is nil for independent draws.
	Source *result.Method
}

// BAR joins forward and reverse work by Bennett's acceptance ratio.
func BAR(forward Paths, reverse Reverse) result.Method {
	j := newJudge()
	forwardBlocks, spacing := j.correlation(forward, nil)
	f, r := stats.Work{Values: forward.Work, Blocks: forwardBlocks}, stats.Work{Values: reverse.Work, Blocks: independentBlocks}
	j.checkFinite(slices.Concat(forward.Work, reverse.Work))
	if source := reverse.Source; source != nil {
		blocks, reverseSpacing := j.inherit(*source, "reverse")
		j.Transitions, j.Acceptance, r.Blocks, spacing = source.Transitions, source.Acceptance, blocks, max(spacing, reverseSpacing)
	}
	logZ, overlap := stats.BAR(f, r)
	j.setLogZ(forward, logZ)
	j.ELBO, j.EUBO = bound(f.Values, f.Blocks), bound(r.Values, r.Blocks)
	if j.EffectiveSamples = result.Number(overlap / spacing); !stats.Finite(logZ.Value) {
		j.EffectiveSamples = 0
	}
	j.checkEffective("forward and reverse work hardly overlap; " + improveProposal)
	return j.Method
}
