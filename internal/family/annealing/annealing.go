// Package annealing builds the paths that go from a base to a target through interpolating distributions, and relax at
// each. That is annealed importance sampling (Neal, arXiv:physics/9803008). With a transport before each relax move, it
// is a stochastic normalizing flow (Wu, Koehler and Noe, arXiv:2002.06707).
//
// A target describes its interpolation and its costs in a [Spec]. This package reads the keys, sizes the path,
// assembles it and hands it to the pilot.
package annealing

import (
	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/family"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/paths"
	"github.com/nhmc-batch/nhmc/train"
)

// Spec is what a target says about an annealing family, once it has read any keys of its own.
type Spec struct {
	Rows             int // of a configuration
	Stages, Substeps int // the defaults
	Relaxation       Relaxation
	Rates            int // of each transport; 0 for a path without transports

	SubstepNanos float64 // that a path takes for each substep
	StageNanos   float64 // and for the rest of a stage
	Scratch      float64 // rows that a stage takes, if that is more than a few configurations

	PilotSteps, PilotBatch int // the defaults of train.steps and train.batch

	EquilibriumBase bool // Route.Prior is set

	// Open returns the route to one point of a scan.
	Open func(point int, s *system.System) Route
}

// Route is the way from a base to one target.
type Route struct {
	Target        phase.Target
	Interpolation phase.Interpolation
	Base          paths.Base            // its density is that of the interpolation at alpha = 0
	Transports    moves.TransportFamily // used only if the spec has rates
	Sweeper       phase.Sweeper         // used only by [HeatBath]
	Step          float64               // the leapfrog step size that the pilot starts from

	// Prior returns the chains that start paths of so many substeps in all. It is used only for an equilibrium base.
	Prior func(substeps int) *system.Prior
}

// Read reads the keys that every annealing family has.
func Read(t keys.Table, spec Spec) system.Recipe {
	spec.Stages = family.Stages(t, spec.Stages)
	spec.Substeps = family.Substeps(t, spec.Substeps)
	return system.Recipe{
		Train:           train.Options{Steps: spec.PilotSteps, Batch: spec.PilotBatch},
		Size:            spec.size(),
		EquilibriumBase: spec.EquilibriumBase,
		Build:           func(point int, s *system.System) system.Design { return spec.design(spec.Open(point, s)) },
	}
}

func (s Spec) size() system.Size {
	const perStage = 2 // parameters beside the rates: alpha and the step size. The pilot measures as many numbers
	numbers := float64(s.Stages+1) * float64(perStage+s.Rates)
	size := system.Size{
		Nanos:        float64(s.Stages) * (s.StageNanos + float64(s.Substeps)*s.SubstepNanos),
		Moves:        s.Stages,
		State:        s.Rows,
		Scratch:      s.Scratch,
		Coefficients: numbers,
		PilotRows:    numbers,
	}
	if s.Rates > 0 {
		size.Moves += s.Stages + 1
	}
	return size
}

func (s Spec) design(r Route) system.Design {
	protocol := moves.Protocol{
		Target:        r.Target,
		Base:          r.Base,
		Interpolation: r.Interpolation,
		Relaxer:       s.Relaxation(r, s.Stages, s.Substeps),
		Stages:        s.Stages,
		Step:          r.Step,
	}
	if s.Rates > 0 {
		protocol.Transports = r.Transports
	}
	path := moves.Anneal(protocol)
	design := system.Design{
		Path:    path.Path,
		Trainer: func(tiles *phase.Tiles, o train.Options) train.Trainer { return train.Pilot(path, tiles, o) },
	}
	if s.EquilibriumBase {
		design.Prior = r.Prior(s.Stages * s.Substeps)
	}
	return design
}
