package run

import (
	"slices"

	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/ensemble"
	"github.com/nhmc-batch/nhmc/internal/job"
	"github.com/nhmc-batch/nhmc/internal/result"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
	"github.com/nhmc-batch/nhmc/sched"
)

// draw is a sampler that a method needs. Its name seeds its random numbers, so it must never change.
type draw struct {
	name     string
	forward  bool // there are sample.paths of its samples, and they carry weights
	chained  bool
	baseline bool // it needs no proposal
	sampler  func(p *point) paths.Sampler
}

func independent(p *point) paths.Sampler { return paths.Independent(p.proposal) }
func imh(p *point) paths.Sampler         { return paths.IMH(p.proposal) }
func roundTrip(p *point) paths.Sampler   { return paths.RoundTrip(p.proposal) }
func pullback(p *point) paths.Sampler {
	return paths.Pullback(p.proposal, p.system.Exact)
}

func hmc(p *point) paths.Sampler {
	return paths.HMC(p.system.Target, p.system.Start, 0, p.system.Observer, p.job.Sampling.BurnIn)
}

func fed(p *point) paths.Sampler {
	chains := system.ChainPlan{Count: p.job.Sampling.Chains, BurnIn: p.job.Sampling.BurnIn}
	return paths.Fed(p.proposal, p.design.Prior.Chain(chains), p.design.Prior.Skip, chains.BurnIn)
}

func heatBath(p *point) paths.Sampler {
	s := p.system
	return paths.HeatBath(s.Target, s.Start, s.Sweeper, 1, s.Observer, p.job.Sampling.BurnIn)
}

// method is a way to sample, and to estimate from the samples of its draws.
type method struct {
	draws    []draw
	estimate func(w *sched.Worker, p *point, samples []*sample) result.Method
}

var methods = map[string]method{
	job.SNIS:      {[]draw{{name: job.SNIS, forward: true, sampler: independent}}, weighted},
	job.IMH:       {[]draw{{name: job.IMH, chained: true, sampler: imh}}, markov},
	job.RoundTrip: {[]draw{{name: job.RoundTrip, chained: true, sampler: roundTrip}}, markov},
	job.HMC:       {[]draw{{name: job.HMC, chained: true, baseline: true, sampler: hmc}}, markov},
	job.HeatBath:  {[]draw{{name: job.HeatBath, chained: true, baseline: true, sampler: heatBath}}, markov},
	job.BAR: {[]draw{
		{name: "bar-forward", forward: true, sampler: independent},
		{name: "bar-reverse", chained: true, sampler: roundTrip},
	}, bar},
}

func drawsOf(j *job.Job, name string) []draw {
	draws := slices.Clone(methods[name].draws)
	if draws[0].forward && j.Recipe.EquilibriumBase {
		draws[0].chained, draws[0].sampler = true, fed
	}
	if name == job.BAR && j.Study.HasExactSampler {
		draws[1].chained, draws[1].sampler = false, pullback
	}
	return draws
}

func forwardPaths(w *sched.Worker, p *point, s *sample) estimate.Paths {
	forward := estimate.Paths{Work: s.records[paths.Work], Columns: s.columns, LogZ: p.system.LogZ, Worker: w}
	if s.Chained {
		forward.Chains, forward.LogZ = s.Width, nil
		if p.system.LogZ != nil && p.design.Prior.LogZ != nil {
			forward.LogZ = new(*p.system.LogZ - *p.design.Prior.LogZ)
		}
	}
	return forward
}

func weighted(w *sched.Worker, p *point, samples []*sample) result.Method {
	return estimate.SNIS(forwardPaths(w, p, samples[0]), p.system.Observables)
}

func markov(w *sched.Worker, p *point, samples []*sample) result.Method {
	s := samples[0]
	chains := estimate.ChainSeries{Count: s.Width, Columns: s.columns, Accepted: s.records[paths.Accepted], Worker: w}
	for _, name := range []string{paths.Work, paths.ReverseWork, paths.DeltaH} {
		if series, ok := s.records[name]; ok {
			chains.Finite = append(chains.Finite, series)
		}
	}
	return estimate.Markov(chains, p.system.Observables)
}

func bar(w *sched.Worker, p *point, samples []*sample) result.Method {
	reverse := estimate.Reverse{Work: samples[1].records[paths.ReverseWork]}
	if samples[1].Chained {
		reverse.Source = new(markov(w, p, samples[1:]))
	}
	return estimate.BAR(forwardPaths(w, p, samples[0]), reverse)
}

func (p *point) measured(name string, s *sample, kept ensemble.Kept) system.Measured {
	m := system.Measured{Method: name, Columns: s.columns, Chains: s.Width, Kept: kept, Proposal: p.proposal}
	if name == job.SNIS {
		m.Chains, m.Weights = 0, stats.Weigh(s.records[paths.Work]).Values
	}
	return m
}

// diagnose adds the target's own figures to a method that has observables.
func (p *point) diagnose(w *sched.Worker, m *result.Method, name string, s *sample) {
	if p.system.Diagnose == nil || len(m.Observables) == 0 {
		return
	}
	measured := p.measured(name, s, p.keptOf(s))
	measured.Tile = p.tiles.On(w, kernels.Stream{Key: p.key("diagnose")})
	m.Diagnostics = map[string]result.Number{}
	for name, v := range p.system.Diagnose(measured) {
		m.Diagnostics[name] = result.Number(v)
	}
}
