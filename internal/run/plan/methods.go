package plan

import (
	"slices"

	"github.com/nhmc-batch/nhmc/internal/job"
	"github.com/nhmc-batch/nhmc/paths"
)

// Sampler says which of the samplers of package paths draws a series.
type Sampler int

// The samplers.
const (
	Independent Sampler = iota
	Fed
	Pullback
	IMH
	RoundTrip
	HMC
	HeatBath
	Cluster
	ChainsAndBack    // a baseline, and reverse paths from its configurations
	AnnealingAndBack // plain annealing, and reverse paths from its endpoints
)

// chained reports whether it has a state, which carries over from step to step.
func (s Sampler) chained() bool { return s != Independent && s != Pullback && s != AnnealingAndBack }

// weighted reports whether it draws sample.paths paths, and not sample.transitions for each chain.
func (s Sampler) weighted() bool { return s == Independent || s == Fed || s == Pullback }

// NeedsProposal reports whether it draws paths.
func (s Sampler) NeedsProposal() bool { return s != HMC && s != HeatBath && s != Cluster }

// records is what each sampler reports about a step, in its order.
var records = map[Sampler][]string{
	Independent: {paths.Work},
	Fed:         {paths.Work},
	Pullback:    {paths.ReverseWork},
	IMH:         {paths.Accepted, paths.Work},
	RoundTrip:   {paths.Accepted, paths.Work, paths.ReverseWork},
	HMC:         {paths.Accepted, paths.DeltaH},
	HeatBath:    {},
	Cluster:     {paths.Accepted},

	ChainsAndBack:    {paths.ReverseWork},
	AnnealingAndBack: {paths.Work, paths.ReverseWork},
}

// draw is a series that a method needs. Its name seeds its random numbers, so it must never change.
type draw struct {
	name    string
	sampler Sampler
}

var draws = map[string][]draw{
	job.SNIS:      {{job.SNIS, Independent}},
	job.IMH:       {{job.IMH, IMH}},
	job.RoundTrip: {{job.RoundTrip, RoundTrip}},
	job.BAR:       {{"bar-forward", Independent}, {"bar-reverse", RoundTrip}},
	job.HMC:       {{job.HMC, HMC}},
	job.HeatBath:  {{job.HeatBath, HeatBath}},
	job.Cluster:   {{job.Cluster, Cluster}},
}

// MaxSeries is the largest number of series that a job can have: bar has two.
var MaxSeries = len(job.Methods) + 1

func drawsOf(j *job.Job, method string) []draw {
	all := slices.Clone(draws[method])
	if all[0].sampler == Independent && j.Recipe.EquilibriumBase {
		all[0].sampler = Fed
	}
	if method == job.BAR && j.Study.HasExactSampler {
		all[1].sampler = Pullback
	}
	return all
}
