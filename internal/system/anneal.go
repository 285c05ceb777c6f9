package system

import (
	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/train"
)

// Anneal returns the family of HMC relax moves along the straight bridge from a system's Start, which must be a
// [moves.Reference]. The arguments are the rows of a configuration, the defaults of the keys, and the step size
// that tuning starts from.
func Anneal(rows, stages, substeps int, step float64) Family {
	return Family{"anneal", func(t keys.Table) Recipe {
		stages, substeps := Stages(t, stages), Substeps(t, substeps)
		return Recipe{
			Train: train.Options{Steps: 12, Batch: 128},
			Size:  Size{Nanos: float64(rows+8) * float64(stages*(substeps+1)), Moves: 2 * stages / rows, State: rows, Coefficients: float64(2 * stages)},
			Build: func(_ int, s *System) Design {
				blend := &moves.Blend{Target: s.Target, From: s.Start.(moves.BaseDistribution)}
				return Tuned(blend.Schedule(stages, substeps, step))
			},
		}
	}}
}

// Tuned returns the design that fits an annealing path from surveys.
func Tuned(s moves.Schedule) Design {
	a := moves.Anneal(s)
	return Design{Path: a.Path, Trainer: func(tiles *phase.Tiles, o train.Options) train.Trainer { return train.Pilot(a, tiles, o) }}
}
