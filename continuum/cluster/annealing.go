package cluster

import (
	"github.com/nhmc-batch/nhmc/internal/family/annealing"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/system"
)

// The defaults of the annealing families. They are choices of ours, and change only the efficiency.
const (
	defaultSubsteps = 10   // leapfrog steps in each HMC relax move
	initialStepSize = 0.05 // the pilot tunes each stage's step size from here
)

// annealingFamily returns a family of HMC relax moves along the target's interpolation. If withTransports is set, a
// [pairTransport] comes before each.
func annealingFamily(name string, particles int, withTransports bool) system.Family {
	rates := 0
	if withTransports {
		rates = rateCount
	}
	spec := annealing.Spec{
		Rows:         3 * particles,
		Substeps:     defaultSubsteps,
		Relaxation:   annealing.HMC,
		Rates:        rates,
		SubstepNanos: forceNanos(particles),
		StageNanos:   4 * forceNanos(particles),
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

// forceNanos is roughly what a force takes, with one term for the pairs and one for the particles.
func forceNanos(particles int) float64 { return float64(particles*(particles+8)) / 6 }
