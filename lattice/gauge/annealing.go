package gauge

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/family/annealing"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
)

// relaxer is a way to relax between the levels.
type relaxer struct {
	name     string
	substeps int     // the default
	sweeps   float64 // the cost of a substep
	slowness float64 // how many stages do the work of one with the heat bath
	build    annealing.Relaxation
}

var relaxers = []relaxer{
	{"heatbath", 1, 1, 1, annealing.HeatBath},
	{"hmc", 4, 1.5, 1.5, annealing.HMC},
	{"leapfrog", 12, 1.2, 2, annealing.Leapfrog},
}

// annealingFamily raises beta in stages, with or without a transport before each.
func (h theory) annealingFamily(name string, betas []float64, transported bool) system.Family {
	return system.Family{Name: name, Read: func(t keys.Table) system.Recipe {
		from := t.Float(keys.Optional("from_beta", "start from chains at this beta, and get delta_log_z; 0 is Haar"), 0, 0, maxBeta)
		var names []string
		for _, r := range relaxers {
			names = append(names, r.name)
		}
		_, i := t.Choice(keys.Optional("relax", "at each stage: heatbath, hmc or leapfrog"), names...)
		r := relaxers[i]
		var usual float64
		for _, beta := range betas {
			usual = max(usual, h.usualStages(from, beta, transported))
		}
		rows := h.links() * h.Rows()
		sweepNanos := float64(rows * len(h.shape))
		spec := annealing.Spec{
			Rows: rows, Stages: int(math.Ceil(usual * r.slowness)), Substeps: r.substeps, Relaxation: r.build,
			SubstepNanos: r.sweeps * sweepNanos,
			PilotSteps:   9, EquilibriumBase: from > 0,
			Open: func(_ int, s *system.System) annealing.Route { return h.route(s, from) },
		}
		if transported {
			spec.Rates, spec.StageNanos = h.rates(), 0.6*sweepNanos
		}
		spec.PilotBatch = 64 + 4*spec.Rates
		return annealing.Read(t, spec)
	}}
}

// route leads to a system from another coupling.
func (h theory) route(s *system.System, from float64) annealing.Route {
	w := s.Target.(*wilson).startingAt(from)
	chain := func(c system.ChainPlan) paths.Sampler {
		return paths.HeatBath(w, haar{w.geometry}, w, 0, s.Observer, c.BurnIn)
	}
	return annealing.Route{
		Target: w, Interpolation: w, Base: base{w}, Transports: flow{w}, Sweeper: w, Step: 0.1,
		Prior: func(int) *system.Prior { return &system.Prior{Chain: chain, LogZ: h.exact(from)["log_z"]} },
	}
}

// usualStages aims at a variance of the work near 0.3. That variance is the squared thermodynamic length over the
// number of stages, times a factor that the transport lowers. The length is that of a model in which the variance of a
// plaquette goes from its Haar value to that of Gaussian fluctuations.
func (h theory) usualStages(from, to float64, transported bool) float64 {
	haarVariance := 1 / (2 * float64(h.N*h.N))
	if h.N == 2 {
		haarVariance *= 2 // its trace is real
	}
	modes := float64(h.Link.Generators()) / float64(len(h.shape)) // half of those of a plaquette
	ease := math.Sqrt(haarVariance / modes)
	low, high := min(from, to)*ease, max(from, to)*ease
	length, factor := math.Asinh(high)-math.Asinh(low), 5.0
	if len(h.shape) > 2 {
		factor *= 4 // plaquettes are correlated there, and relax more slowly
	}
	if len(h.shape) == 4 { // and slower still in the crossover from strong to weak coupling
		length += 1.5 * max(0, math.Asinh(min(high, 1.5))-math.Asinh(max(low, 0.85)))
	}
	if transported {
		factor *= (0.06 + 0.03*min(high, 6)) * []float64{1, 0.5, 0.8}[h.N-1]
	}
	return max(4, factor*float64(h.plaquettes())*modes*length*length)
}

// base is the action at the start of a bridge. At beta = 0 that is the Haar measure, and Draw is exact. Otherwise Draw
// only comes near equilibrium, which is enough for tuning and for the start of a chain.
type base struct{ *wilson }

func (b base) Draw(t *phase.Tile) {
	const sweeps = 40
	haar{b.geometry}.Draw(t, t.X.Value)
	var change kernels.Row
	for i := 0; b.from > 0 && i < sweeps; i++ {
		b.HeatBath(t, 0, t.X.Value, &change, false)
		b.Overrelax(t, t.X.Value, false)
	}
}

func (b base) AddLogDensity(t *phase.Tile) { moves.AddBaseLogDensity(t, b.wilson) }
