package annealing

import (
	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/system"
)

// Linear describes the plainest annealing family, which any target on a flat space can have: HMC relax moves along the
// linear interpolation between the energies of a simple base and of the target.
type Linear struct {
	Rows     int     // of a configuration
	Substeps int     // the default
	Step     float64 // the leapfrog step size that the pilot starts from
	Base     func(point int) moves.BaseDistribution
}

// Spec describes it to the builder.
func (l Linear) Spec() Spec {
	const overheadInRows = 8 // of the calls in a leapfrog step, which takes about a nanosecond for each row
	forceNanos := float64(l.Rows + overheadInRows)
	return Spec{
		Rows: l.Rows, Substeps: l.Substeps, Relaxation: HMC,
		SubstepNanos: forceNanos, StageNanos: forceNanos,
		Open: func(point int, s *system.System) Route {
			line := &moves.Linear{Target: s.Target, From: l.Base(point)}
			return Route{Target: s.Target, Interpolation: line, Base: line, Step: l.Step}
		},
	}
}

// Family returns it under the name "anneal".
func (l Linear) Family() system.Family {
	return system.Family{Name: "anneal", Read: func(t keys.Table) system.Recipe { return Read(t, l.Spec()) }}
}
