package cluster

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/family/annealing"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/system"
)

// The defaults of the annealing families. They are choices of ours, and change only the efficiency.
const (
	defaultSubsteps = 10   // leapfrog steps in each HMC relax move
	initialStepSize = 0.05 // the pilot tunes each stage's step size from here
	pilotSteps      = 9

	// The pilot's batch grows with the number of rates that it must fit.
	pilotPaths        = 64
	pilotPathsPerRate = 16
)

// annealingFamily returns a family of HMC relax moves along the target's interpolation. If withTransports is set, a
// [pairTransport] comes before each. The depth is epsilon over the lowest temperature of the scan.
func annealingFamily(name string, particles int, depth float64, withTransports bool) system.Family {
	rates := 0
	if withTransports {
		rates = rateCount
	}
	n := float64(particles)
	forceNanos := n * (n + 8) / 6 // a rough time, with one term for the pairs and one for the particles
	spec := annealing.Spec{
		Rows:         3 * particles,
		Stages:       defaultStages(n, depth, withTransports),
		Substeps:     defaultSubsteps,
		Relaxation:   annealing.HMC,
		Rates:        rates,
		SubstepNanos: forceNanos,
		StageNanos:   4 * forceNanos,
		PilotSteps:   pilotSteps,
		PilotBatch:   pilotPaths + pilotPathsPerRate*rates,
		Open: func(_ int, opened *system.System) annealing.Route {
			s := opened.Target.(*target)
			return annealing.Route{
				Target:        s,
				Interpolation: s,
				Base:          gaussianBase{s},
				Transports:    pairTransport{s},
				Step:          initialStepSize,
			}
		},
	}
	return system.Family{Name: name, Read: func(t keys.Table) system.Recipe { return annealing.Read(t, spec) }}
}

// defaultStages is a fitted formula for the number of stages that a cluster of n particles needs.
func defaultStages(n, depth float64, withTransports bool) int {
	stagesOfLJ13 := 900.0
	if withTransports {
		stagesOfLJ13 = 360
	}
	return 8 + int(min(1e6, stagesOfLJ13*n/13*math.Sqrt(n/13)*max(0.1, depth)))
}
