package phi4

import (
	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/family/annealing"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/lattice/internal/checkerboard"
)

// sitesConstruction anneals in kappa from 0, where the sites are independent and can be drawn exactly for any lambda. A
// stage relaxes by local sweeps and a cluster update, after a transport if one is wanted.
func sitesConstruction(points []couplings, substeps int, transported bool) system.Construction {
	// Roughly what a site takes, in nanoseconds.
	const perSweep, perClusterUpdate, perTransport = 2.2, 7.5, 8.0
	const perDenseTerm = 0.3 // in the six Hartley transforms of a transport

	// A miniature has some hundreds of sites: enough for the longest filters to see more than the constant mode.
	shape := points[0].shape
	axes := len(bondedAxes(shape))
	small := checkerboard.Shrink(shape, []int{0: 2, 1: 128, 2: 16, 3: 8, 4: 4}[axes])
	sites := float64(shape.Sites())
	spec := annealing.Spec{
		Rows:         shape.Sites(),
		Substeps:     substeps,
		SubstepNanos: perSweep * sites,
		StageNanos:   perClusterUpdate * sites,
		Scratch:      float64(clusterRows(shape)), // a transport takes less: one configuration
		Relaxation: func(r annealing.Route, _, sweeps int) moves.Relaxer {
			return &clusterRelaxer{r.Interpolation.(*risingKappa), sweeps}
		},
		Open:          func(_ int, s *system.System) annealing.Route { return sitesRoute(s.Target.(*target)) },
		MiniatureRows: small.Sites(),
		OpenMiniature: func(point int) annealing.Route {
			c := points[point]
			c.shape = small
			return sitesRoute(c.newTarget())
		},
	}
	if transported {
		spec.Rates = transportRates
		spec.StageNanos += (perTransport + perDenseTerm*float64(denseTerms(shape))) * sites
	}
	return spec.Construction()
}

func sitesRoute(s *target) annealing.Route {
	line := &risingKappa{s, newSingleSite(s.lambda)}
	return annealing.Route{
		Target: s, Interpolation: line, Base: line, Transports: newFieldTransport(line), Step: initialStep(s.lambda),
	}
}

// risingKappa is the interpolation from independent sites: the action at alpha times kappa. It is their base too.
type risingKappa struct {
	*target
	site *singleSite
}

// EnergyAt implements [phase.Interpolation]. A constant that fades with alpha makes the base normalised.
func (r *risingKappa) EnergyAt(
	t *phase.Tile, alpha float64, phi []kernels.Row, energy *kernels.Row, force []kernels.Row,
) {
	r.action(t, alpha*r.kappa, phi, energy, force)
	if energy != nil {
		t.Kernels.Shift(energy.One(), (1-alpha)*float64(r.sites)*r.site.logZ, energy.One())
	}
}

// Draw implements [paths.Base].
func (r *risingKappa) Draw(t *phase.Tile) { r.site.draw(t, t.X.Value) }

// AddLogDensity implements [paths.Base].
func (r *risingKappa) AddLogDensity(t *phase.Tile) { moves.AddBaseLogDensity(t, r) }

// clusterRelaxer relaxes by the transition of [target.clusterChain].
type clusterRelaxer struct {
	*risingKappa
	sweeps int
}

// Relax implements [moves.Relaxer].
func (r *clusterRelaxer) Relax(t *phase.Tile, alpha, step, sign float64) kernels.Row {
	phi, kappa, reverse := t.X.Value, alpha*r.kappa, sign < 0
	before, after := t.Arena.Row(), t.Arena.Row()
	r.action(t, kappa, phi, before, nil)
	if reverse {
		r.swendsenWang(t, phi, kappa)
	}
	acceptance := r.localSweeps(t, phi, kappa, r.lambda, step, r.sweeps, reverse)
	if !reverse {
		r.swendsenWang(t, phi, kappa)
	}
	r.action(t, kappa, phi, after, nil)
	t.Kernels.Axpy(before.One(), -1, after.One())
	t.Kernels.Axpy(t.Work.Value, sign, before.One())
	t.Kernels.Shift(acceptance.One(), -metropolisAcceptance, acceptance.One())
	return acceptance
}
