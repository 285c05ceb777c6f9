package gauge

import (
	"fmt"
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/family/annealing"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/lattice/internal/checkerboard"
	"github.com/nhmc-batch/nhmc/paths"
)

// readDefect reads the side of the open defect, which is 0 for none.
func (th theory) readDefect(t keys.Table) int {
	key := keys.Optional("defect", "start from chains with an open defect of this side, which do not freeze")
	side := t.Int(key, 0, 0, maxExtent)
	if narrowest := slices.Min(th.shape[:th.dimensions()-1]); side > narrowest {
		t.Fail(key.Name, fmt.Sprintf("is %d, but the lattice is only %d wide in space", side, narrowest))
		return 0
	}
	return side
}

// coreShare returns the share of the links that the core of a defect has, to within its overlap with itself.
func (th theory) coreShare(side int) float64 {
	axes, face := th.dimensions()-1, 1
	for range axes - 1 {
		face *= side
	}
	links := side*face + 2*axes*face + 2*axes*(side+1)*face // crossing, beside, and those in space at both times
	return min(1, float64(links)/float64(th.links()))
}

// defectSpec describes paths that close a defect.
func (th theory) defectSpec(betas []float64, side int, relax relaxOption, transported bool) annealing.Spec {
	// Roughly what these cost, in sweeps of the core. Its small blocks and its weights make those slower than others.
	const perStage, perTransport = 5, 0.8
	coreNanos := th.coreShare(side) * th.sweepNanos()

	// The work hardly depends on the volume once there are some links all round the defect.
	const margin = 4
	small := th
	small.shape = checkerboard.Shrink(th.shape, max(th.miniature().shape[0]&^1, (side+margin)&^1))
	spec := annealing.Spec{
		Rows:            th.links() * th.Rows(),
		Substeps:        relax.defaultSubsteps,
		Relaxation:      relax.relaxation,
		SubstepNanos:    relax.sweepsPerSubstep * th.sweepNanos(),
		EquilibriumBase: true,
		MiniatureRows:   small.links() * small.Rows(),
		Local:           true,
		OpenMiniature: func(point int) annealing.Route {
			return (&wilsonAction{geometry: newGeometry(small), targetBeta: betas[point]}).closing(side)
		},
	}
	if relax.name == heatBathOption || relax.overrelaxing {
		spec.SubstepNanos = perStage * coreNanos
		spec.Relaxation = func(r annealing.Route, _, sweeps int) moves.Relaxer {
			a := r.Interpolation.(*defectAction)
			return zoneSweeps{defectAction: a, zones: a.zones(), sweeps: sweeps}
		}
	}
	if transported {
		spec.Rates = int(linkKinds)
		spec.StageNanos = perTransport * coreNanos
	}
	spec.Open = func(_ int, s *system.System) annealing.Route {
		route := s.Target.(*wilsonAction).closing(side)
		route.Prior = func(substeps int) *system.Prior {
			pathNanos := float64(substeps)*(spec.SubstepNanos+spec.StageNanos) +
				th.sweepNanos() // with its two energies
			return route.Interpolation.(*defectAction).prior(pathNanos + th.measureNanos())
		}
		return route
	}
	return spec
}

// closing returns the route from an open defect to the periodic lattice.
func (a *wilsonAction) closing(side int) annealing.Route {
	action := &defectAction{newOpenDefect(a.geometry, side), a.targetBeta}
	return annealing.Route{
		Target:        a,
		Interpolation: action,
		Base:          openBase{action},
		Transports:    defectTransport{action},
		Step:          initialStep,
		Decorrelate:   action.openTransition,
	}
}

// prior returns the chains with the defect open. Between two paths they take as long as one, until tuning has measured
// how slow they are.
func (a *defectAction) prior(pathNanos float64) *system.Prior {
	transitions := int(math.Ceil(pathNanos / (openSweeps * a.sweepNanos())))
	chain := func(plan system.ChainPlan) paths.Sampler { return openChain{a, plan} }
	move := func(transitions int) paths.Move { return openMove{a, transitions} }
	return &system.Prior{Chain: chain, Move: move, Skip: transitions - 1,
		LogZ: a.exactOpenLogZ(a.beta, a.weightedPlaquettes)}
}

// openSweeps is one of heat bath and four of over-relaxation, which is usual where topology is slow.
const openSweeps = 5

// openTransition updates the whole lattice with the defect open.
func (a *defectAction) openTransition(t *phase.Tile, x []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	t.Forces += openSweeps
	a.update(t, a.waves, x, openWeight, openSweeps, false, t.Arena.Zeros(1))
}

// openMove is some of those transitions as a relax move of a path.
type openMove struct {
	*defectAction
	transitions int
}

func (m openMove) Forward(t *phase.Tile) { m.relax(t, 1) }
func (m openMove) Reverse(t *phase.Tile) { m.relax(t, -1) }

func (m openMove) relax(t *phase.Tile, sign float64) {
	gain := t.Arena.Zeros(1)
	for i := 0; i < m.transitions && !t.Stopped(); i++ {
		t.Forces += openSweeps
		m.update(t, m.waves, t.X.Value, openWeight, openSweeps, sign < 0, gain)
	}
	t.Kernels.Axpy(t.Work.Value, sign*m.beta*m.PartWeight(), gain)
}

// coldStart sets every link to 1. A hot start would freeze in far more charge than is typical, all of which would have
// to leave through the defect.
type coldStart []kernels.Row

func (x coldStart) on(_ *phase.Tile, g *geometry, first, end int) {
	copy(x[first*g.linkRows:end*g.linkRows], g.identities)
}

// openBase is the base distribution of a path: the lattice with its defect open.
type openBase struct{ *defectAction }

// Draw implements [paths.Base]. It only comes near equilibrium, which is enough for the pilot and for the start of a
// chain.
func (b openBase) Draw(t *phase.Tile) {
	const transitions = 12 // several times what the links near the defect need
	eachStretch(b.geometry, t, coldStart(t.X.Value))
	for range transitions {
		b.openTransition(t, t.X.Value)
	}
}

// AddLogDensity implements [paths.Base].
func (b openBase) AddLogDensity(t *phase.Tile) { moves.AddBaseLogDensity(t, b.defectAction) }

// openChain is the [paths.Sampler] that the paths start from.
type openChain struct {
	*defectAction
	plan system.ChainPlan
}

func (c openChain) StateRows() int { return c.Rows() }

func (openChain) Records() []string { return nil }

func (c openChain) Start(t *phase.Tile, state []kernels.Row) {
	eachStretch(c.geometry, t, coldStart(state))
}

// Step makes one transition, and more in the burn-in. A reliable chain of the default length has a tau_int of at most 8
// paths, so a default burn-in of a fifth of the spacing in each step is at least 5 tau_int.
func (c openChain) Step(t *phase.Tile, state []kernels.Row, step int, _ []kernels.Row) (phase.Sample, bool) {
	transitions := 1
	if step < c.plan.BurnIn {
		transitions = 1 + c.plan.Skip/system.BurnInStepsPerSpacing
	}
	ok := t.Attempt(state, func() {
		for i := 0; i < transitions && !t.Stopped(); i++ {
			c.openTransition(t, state)
		}
		c.Reproject(t, state)
	})
	return phase.Sample{X: state}, ok
}
