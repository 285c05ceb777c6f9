package run

import (
	"github.com/nhmc-batch/nhmc/internal/estimate"
	"github.com/nhmc-batch/nhmc/internal/job"
	"github.com/nhmc-batch/nhmc/internal/result"
	"github.com/nhmc-batch/nhmc/internal/stats"
	"github.com/nhmc-batch/nhmc/paths"
)

// draw is a sampler that a method needs. Its name seeds its random numbers, so it must never change.
type draw struct {
	name        string
	independent bool // its samples are, and there are sample.paths of them
	baseline    bool // it needs no proposal
	sampler     func(p *point) paths.Sampler
}

func independent(p *point) paths.Sampler { return paths.Independent{Proposal: p.proposal} }
func imh(p *point) paths.Sampler         { return paths.IMH{Proposal: p.proposal} }
func roundTrip(p *point) paths.Sampler   { return paths.RoundTrip{Proposal: p.proposal} }
func pullback(p *point) paths.Sampler {
	return paths.Pullback{Proposal: p.proposal, Exact: p.system.Exact}
}

func hmc(p *point) paths.Sampler {
	return paths.NewHMC(p.system.Blend(), p.system.Observer, p.job.Sample.BurnIn)
}

// method is a way to sample, and to estimate from the samples of its draws.
type method struct {
	draws    []draw
	estimate func(p *point, samples []*sample) result.Method
}

var methods = map[string]method{
	job.SNIS:      {[]draw{{name: job.SNIS, independent: true, sampler: independent}}, weighted},
	job.IMH:       {[]draw{{name: job.IMH, sampler: imh}}, markov},
	job.RoundTrip: {[]draw{{name: job.RoundTrip, sampler: roundTrip}}, markov},
	job.HMC:       {[]draw{{name: job.HMC, baseline: true, sampler: hmc}}, markov},
	job.BAR: {[]draw{
		{name: "bar-forward", independent: true, sampler: independent},
		{name: "bar-reverse", sampler: roundTrip},
	}, bar},
}

func drawsOf(j *job.Job, name string) []draw {
	draws := methods[name].draws
	if name == job.BAR && j.Study.HasExactSampler {
		return []draw{draws[0], {name: draws[1].name, independent: true, sampler: pullback}}
	}
	return draws
}

func forwardPaths(p *point, s *sample) estimate.Paths {
	return estimate.Paths{Work: s.records[paths.Work], Columns: s.columns, LogZ: p.system.LogZ}
}

func weighted(p *point, samples []*sample) result.Method {
	forward := forwardPaths(p, samples[0])
	m := estimate.SNIS(forward, p.system.Observables)
	p.diagnose(&m, samples[0], stats.Weigh(forward.Work).Values)
	return m
}

func markov(p *point, samples []*sample) result.Method {
	s := samples[0]
	chains := estimate.Chains{Count: s.Width, Columns: s.columns, Accepted: s.records[paths.Accepted]}
	for _, name := range []string{paths.Work, paths.ReverseWork, paths.DeltaH} {
		if series, ok := s.records[name]; ok {
			chains.Finite = append(chains.Finite, series)
		}
	}
	m := estimate.Markov(chains, p.system.Observables)
	p.diagnose(&m, s, nil)
	return m
}

func bar(p *point, samples []*sample) result.Method {
	reverse := estimate.Reverse{Work: samples[1].records[paths.ReverseWork]}
	if samples[1].Chained {
		reverse.Source = new(markov(p, samples[1:]))
	}
	return estimate.BAR(forwardPaths(p, samples[0]), reverse)
}

func (p *point) diagnose(m *result.Method, s *sample, weights []float64) {
	if p.system.Diagnose == nil {
		return
	}
	m.Diagnostics = map[string]result.Number{}
	for name, v := range p.system.Diagnose(s.columns, weights) {
		m.Diagnostics[name] = result.Number(v)
	}
}
