package cluster

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/train"
)

// annealing is the family of HMC relax moves along the target's bridge, with or without a learned transport before each.
func annealing(name string, particles int, depth float64, transported bool) system.Family {
	return system.Family{Name: name, Read: func(t keys.Table) system.Recipe {
		n, usual, rates := float64(particles), 900.0, 0
		if transported {
			usual, rates = 360, rateCount
		}
		stages := system.Stages(t, 8+int(min(1e6, usual*n/13*math.Sqrt(n/13)*max(0.1, depth))))
		substeps := system.Substeps(t, 10)
		return system.Recipe{
			Train: train.Options{Steps: 9, Batch: 64 + 16*rates},
			Size: system.Size{
				Nanos: float64(stages*(substeps+4)) * n * (n + 8) / 6, Moves: stages * (2 + rates) / (3 * particles), State: 3 * particles,
				Coefficients: float64(stages * (2 + rates)),
			},
			Build: func(_ int, opened *system.System) system.Design {
				s := opened.Target.(*target)
				schedule := moves.Schedule{Target: s, Base: base{s}, Interpolation: s, Relaxer: &moves.Hamiltonian{Interpolation: s, Steps: substeps}, Stages: stages, Step: 0.05}
				if transported {
					schedule.Transports = flow{s}
				}
				return system.Tuned(schedule)
			},
		}
	}}
}
