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

// annealFamily raises beta in stages and relaxes at each. That is annealed importance sampling (Neal, 2001), which
// lattice gauge theory knows through Jarzynski's equality (1997).
func (th theory) annealFamily(betas []float64) system.Family {
	read := func(t keys.Table) system.Recipe { return th.readAnnealing(t, betas, false) }
	return system.Family{Name: "anneal", Read: read}
}

// guidedFamily adds a [moebiusTransport] before each stage. That makes the path a stochastic normalizing flow (Wu,
// Koehler and Noe, arXiv:2002.06707; on the lattice, Caselle, Cellini, Nada and Panero, arXiv:2201.08862).
func (th theory) guidedFamily(betas []float64) system.Family {
	read := func(t keys.Table) system.Recipe { return th.readAnnealing(t, betas, true) }
	return system.Family{Name: "guided", Read: read}
}

// relaxOption is a value of the key proposal.relax.
type relaxOption struct {
	name             string
	relaxation       annealing.Relaxation
	defaultSubsteps  int
	sweepsPerSubstep float64 // roughly what a substep costs
	slowness         float64 // roughly how many stages do the work of one with the heat bath
}

var relaxOptions = []relaxOption{
	{name: "heatbath", relaxation: annealing.HeatBath, defaultSubsteps: 1, sweepsPerSubstep: 1, slowness: 1},
	{name: "hmc", relaxation: annealing.HMC, defaultSubsteps: 4, sweepsPerSubstep: 1.5, slowness: 1.5},
	{name: "leapfrog", relaxation: annealing.Leapfrog, defaultSubsteps: 12, sweepsPerSubstep: 1.2, slowness: 2},
}

func readRelaxOption(t keys.Table) relaxOption {
	var names []string
	for _, option := range relaxOptions {
		names = append(names, option.name)
	}
	_, chosen := t.Choice(keys.Optional("relax", "at each stage: heatbath, hmc or leapfrog"), names...)
	return relaxOptions[chosen]
}

// readAnnealing reads the keys of both annealing families.
func (th theory) readAnnealing(t keys.Table, betas []float64, transported bool) system.Recipe {
	const (
		sweepsPerTransport = 0.6 // roughly what a transport costs

		// The pilot's default budget is a convention. Its least-squares fit needs more paths for more rates.
		pilotSteps        = 9
		pilotPaths        = 64
		pilotPathsPerRate = 4
	)
	fromBeta := keys.Optional("from_beta", "start from chains at this beta, and get delta_log_z; 0 is Haar")
	baseBeta := t.Float(fromBeta, 0, 0, maxBeta)
	relax := readRelaxOption(t)

	var stages float64 // all points of a scan get as many as the hardest needs
	for _, beta := range betas {
		stages = max(stages, th.usualStages(baseBeta, beta, transported))
	}
	rows := th.links() * th.Rows()
	sweepNanos := float64(rows * th.dimensions()) // about a nanosecond for each row and direction
	spec := annealing.Spec{
		Rows:            rows,
		Stages:          int(math.Ceil(stages * relax.slowness)),
		Substeps:        relax.defaultSubsteps,
		Relaxation:      relax.relaxation,
		SubstepNanos:    relax.sweepsPerSubstep * sweepNanos,
		PilotSteps:      pilotSteps,
		PilotBatch:      pilotPaths,
		EquilibriumBase: baseBeta > 0,
		Open:            func(_ int, s *system.System) annealing.Route { return th.route(s, baseBeta) },
	}
	if transported {
		spec.Rates = th.transportRates()
		spec.StageNanos = sweepsPerTransport * sweepNanos
		spec.PilotBatch += pilotPathsPerRate * spec.Rates
	}
	return annealing.Read(t, spec)
}

// usualStages is a fitted formula for the number of heat-bath stages that give the work a variance near 0.3.
func (th theory) usualStages(from, to float64, transported bool) float64 {
	haarVariance := 1 / (2 * float64(th.N*th.N))
	if th.N == 2 {
		haarVariance *= 2 // its trace is real
	}
	modes := float64(th.Link.Generators()) / float64(th.dimensions()) // half of those of a plaquette
	ease := math.Sqrt(haarVariance / modes)
	low, high := min(from, to)*ease, max(from, to)*ease
	length := math.Asinh(high) - math.Asinh(low) // the thermodynamic length
	factor := 5.0
	if th.dimensions() > 2 {
		factor *= 4 // plaquettes are correlated there, and relax more slowly
	}
	if th.dimensions() == 4 { // and slower still in the crossover from strong to weak coupling
		length += 1.5 * max(0, math.Asinh(min(high, 1.5))-math.Asinh(max(low, 0.85)))
	}
	if transported {
		factor *= (0.06 + 0.03*min(high, 6)) * []float64{1, 0.5, 0.8}[th.N-1]
	}
	return max(4, factor*float64(th.plaquettes())*modes*length*length)
}

// route leads to a system from another coupling.
func (th theory) route(s *system.System, baseBeta float64) annealing.Route {
	const initialStep = 0.1 // a convention: the pilot tunes it
	action := s.Target.(*wilsonAction).startingAt(baseBeta)
	baseChain := func(plan system.ChainPlan) paths.Sampler {
		const alpha = 0
		return paths.HeatBath(action, haarMeasure{action.geometry}, action, alpha, s.Observer, plan.BurnIn)
	}
	return annealing.Route{
		Target:        action,
		Interpolation: action,
		Base:          wilsonBase{action},
		Transports:    moebiusTransport{action},
		Sweeper:       action,
		Step:          initialStep,
		Prior: func(int) *system.Prior {
			return &system.Prior{Chain: baseChain, LogZ: th.exactValues(baseBeta)["log_z"]}
		},
	}
}

// wilsonBase is the base distribution of a path: the theory at baseBeta.
type wilsonBase struct{ *wilsonAction }

// Draw implements [paths.Base]. At beta = 0 it is exact. Otherwise it only comes near equilibrium, which is enough for
// the pilot and for the start of a chain.
func (b wilsonBase) Draw(t *phase.Tile) {
	const thermalisationSweeps = 40 // a convention
	haarMeasure{b.geometry}.Draw(t, t.X.Value)
	if b.baseBeta == 0 {
		return
	}
	var change kernels.Row
	for range thermalisationSweeps {
		b.HeatBath(t, 0, t.X.Value, &change, false)
		b.Overrelax(t, t.X.Value, false)
	}
}

// AddLogDensity implements [paths.Base].
func (b wilsonBase) AddLogDensity(t *phase.Tile) { moves.AddBaseLogDensity(t, b.wilsonAction) }
