package estimate

import (
	"fmt"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/result"
)

// SNIS is self-normalised importance sampling on forward paths, each of which has the weight exp(-W). The mean weight
// estimates Z, by Jarzynski's equality (Jarzynski 1997, Phys. Rev. Lett. 78, 2690), and the weighted means at the
// endpoints estimate the observables. On annealing paths this is annealed importance sampling (Neal 2001,
// arXiv:physics/9803008).
func SNIS(p Paths, observables []Observable) result.Method {
	a := newAssessment(p.Advise)
	a.Paths = len(p.Work)
	c := a.forwardCorrelation(p, observables)

	weights := stats.Weigh(p.Work)
	ess, paretoK := weights.ESS(), weights.ParetoK()
	a.ESS = result.Of(ess)
	a.ParetoK = result.Of(paretoK)
	a.EffectiveSamples = result.Number(ess * float64(a.Paths) / c.inefficiency)
	a.setLogZ(p, weights.LogMean(c.blocks))
	a.ELBO = evidenceBound(p.Work, c.blocks)

	a.checkEffectiveSamples("effective samples", a.pathShortfall())
	if paretoK > maxParetoK {
		a.warn(fmt.Sprintf("Pareto k is %.2f, above %v, so a few paths carry the weight", paretoK, maxParetoK),
			blindly(EvenWeights))
	}
	a.checkFinite(p.Work)
	if len(observables) > 0 {
		a.addWeightedMeans(p, weights, c.blocks, observables)
	}
	return a.Method
}

// addWeightedMeans estimates each observable from the weighted endpoints. Its raw value is that without the weights.
func (a *assessment) addWeightedMeans(p Paths, weights stats.Weights, blocks int, observables []Observable) {
	weighted := stats.Block(p.Columns, weights.Values, blocks)
	rawMeans := stats.Block(p.Columns, finiteMask(p.Work), 1).Means()
	var constant []string
	for _, o := range observables {
		e := newEstimate(weighted.Jackknife(o.fromMeans), o.Exact)
		e.Raw = result.Of(o.fromMeans(rawMeans))
		a.Observables[o.Name] = *e
		if o.Derive == nil && stats.Constant(p.Columns[o.Column]) {
			constant = append(constant, o.Name)
		}
	}
	a.warnAbout(constant, "the same on every path, so the error bar means nothing", blindly(MorePaths))
}
