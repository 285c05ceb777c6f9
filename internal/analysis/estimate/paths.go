package estimate

import (
	"slices"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/result"
	"github.com/nhmc-batch/nhmc/sched"
)

// Paths is a sample of forward paths.
type Paths struct {
	Work    []float64
	Columns [][]float64 // measured at the endpoints
	LogZ    *float64    // the exact value; nil if it is not known

	// Chains is 0 for independent paths. For paths that start from an equilibrium base, it is the number of the base's
	// chains, and the paths of one chain follow those of another. Then the estimate is log Z less that of the base.
	Chains int

	Worker *sched.Worker // whose pool shares the computation; nil to use the calling goroutine alone
	Advise Adviser
}

// correlation says how far the paths of a sample are from being independent.
type correlation struct {
	blocks       int     // how many independent blocks the sample can be cut into
	inefficiency float64 // the statistical inefficiency: how many paths are worth one independent path
}

// independent is the correlation of independent paths. With 1000 blocks an error is itself known to 2 %.
var independent = correlation{blocks: 1000, inefficiency: 1}

// forwardCorrelation returns the correlation of forward paths. If they start from the chains of an equilibrium base,
// the result inherits the warnings of those chains.
func (a *assessment) forwardCorrelation(p Paths, observables []Observable) correlation {
	if p.Chains == 0 {
		return independent
	}

	// The paths are analysed as chains, with the weight as one more observable.
	weights := stats.Weigh(p.Work)
	weight := Observable{Name: "weight", Column: len(p.Columns)}
	columns := append(slices.Clone(p.Columns), weights.Values)
	series := ChainSeries{Count: p.Chains, Columns: columns, Worker: p.Worker, Advise: p.Advise}
	chains := Markov(series, append(slices.Clone(observables), weight))
	c := a.inheritFromChains(chains, "forward")

	// A chain that reads the frames of a trajectory file may go round them more than once, and then its parts are not
	// independent. So where there are enough chains, each is one block.
	if p.Chains >= minJackknifeBlocks {
		c.blocks = p.Chains
	}

	// The scatter of the weights and the autocorrelation of the chains add their variances, so that N paths are worth
	// N / (1 / ESS + 2 tau_int - 1) samples. The weights' own autocorrelation, though, counts in full.
	weightTau := float64(*chains.Observables[weight.Name].TauInt)
	c.inefficiency = max(1+weights.ESS()*(c.inefficiency-1), 2*weightTau)
	return c
}

// inheritFromChains takes over the warnings and the count of the chains from which the paths of one direction start,
// and returns the correlation of those chains.
func (a *assessment) inheritFromChains(chains result.Method, direction string) correlation {
	for _, warning := range chains.Warnings {
		a.distrust("in the chains that start the " + direction + " paths, " + warning)
	}
	a.Chains = chains.Chains
	inefficiency := float64(chains.Chains*chains.Transitions) / float64(chains.EffectiveSamples)
	tau := inefficiency / 2
	return correlation{blocks: stats.ChainBlocks(chains.Chains, chains.Transitions, tau), inefficiency: inefficiency}
}

// setLogZ reports an estimate as log Z, or as a difference of log Z if the paths start from an equilibrium base.
func (a *assessment) setLogZ(p Paths, v stats.Value) {
	if p.Chains > 0 {
		a.DeltaLogZ = newEstimate(v, p.LogZ)
	} else {
		a.LogZ = newEstimate(v, p.LogZ)
	}
}

// evidenceBound returns minus the mean of the finite work. By Jensen's inequality, that is a lower bound on log Z for
// forward paths (the ELBO), and an upper bound for reverse paths (the EUBO).
func evidenceBound(work []float64, blocks int) *result.Estimate {
	mean := stats.Mean(work, finiteMask(work), blocks)
	return newEstimate(stats.Value{Value: -mean.Value, Error: mean.Error}, nil)
}

// finiteMask returns weights that are 1 where the work is finite, and 0 elsewhere.
func finiteMask(work []float64) []float64 {
	mask := make([]float64, len(work))
	for i, w := range work {
		if stats.Finite(w) {
			mask[i] = 1
		}
	}
	return mask
}
