// Package family has what all families of proposals share: their common keys, and the defaults of training. Its
// sub-packages each build one kind of path, for any target.
package family

import (
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/train"
)

// These limits only keep absurd input out. Memory is checked apart from them.
const (
	MaxStages   = 100000
	MaxSubsteps = 1000
)

// The keys that all families have.
var (
	StagesKey   = keys.Optional("stages", "stages of a path: more give a higher ESS, at more cost")
	SubstepsKey = keys.Optional("substeps", "leapfrog steps in a stage, or sweeps where it relaxes by sweeps")
)

// Stages reads the number of stages, which by default the run chooses.
func Stages(t keys.Table) int { return t.IntOrAuto(StagesKey, 1, MaxStages) }

// Substeps reads the number of updates in a stage.
func Substeps(t keys.Table, fallback int) int { return t.Int(SubstepsKey, fallback, 1, MaxSubsteps) }

// Fixed returns the one construction of a proposal whose stages are never chosen.
func Fixed(size system.Size, build func(point int, s *system.System) system.Design) []system.Construction {
	return []system.Construction{{
		Size:  func(int) system.Size { return size },
		Build: func(point int, s *system.System, _ int) system.Design { return build(point, s) },
	}}
}

// ValidationPaths is how many fixed paths choose the best model by default. With Var W near 1 they give the mean work
// to about 0.02, and a difference between two models far better, because both run on the same random numbers.
const ValidationPaths = 2048

// GuidedTraining returns the defaults for training a guided proposal. It has few parameters, each in natural units, so
// it bears a higher learning rate than a network does.
func GuidedTraining() train.Options {
	return train.Options{
		Steps:      keys.Auto,
		Batch:      keys.Auto,
		Validation: ValidationPaths,
		Rate:       0.01,
		FinalRate:  1e-4,
		Variance:   0.05, // the paper's for many-well
		Clip:       3,
	}
}
