package cluster

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/family/annealing"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/system"
)

// annealingFamily is HMC relax moves along the target's interpolation, with or without a learned transport before each.
func annealingFamily(name string, particles int, depth float64, transported bool) system.Family {
	n := float64(particles)
	stagesOfLJ13, rates := 900.0, 0
	if transported {
		stagesOfLJ13, rates = 360, rateCount
	}
	forceNanos := n * (n + 8) / 6
	spec := annealing.Spec{
		Rows:     3 * particles,
		Stages:   8 + int(min(1e6, stagesOfLJ13*n/13*math.Sqrt(n/13)*max(0.1, depth))),
		Substeps: 10, Relaxation: annealing.HMC, Rates: rates,
		SubstepNanos: forceNanos, StageNanos: 4 * forceNanos,
		PilotSteps: 9, PilotBatch: 64 + 16*rates,
		Open: func(_ int, opened *system.System) annealing.Route {
			s := opened.Target.(*target)
			return annealing.Route{Target: s, Interpolation: s, Base: base{s}, Transports: flow{s}, Step: 0.05}
		},
	}
	return system.Family{Name: name, Read: func(t keys.Table) system.Recipe { return annealing.Read(t, spec) }}
}
