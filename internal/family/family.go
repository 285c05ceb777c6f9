// Package family has what all families of proposals share: their common keys, and training by gradients. Its
// sub-packages each build one kind of path, for any target.
package family

import (
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/paths"
	"github.com/nhmc-batch/nhmc/train"
)

// These limits only keep absurd input out. Memory is checked apart from them.
const (
	maxStages   = 100000
	maxSubsteps = 1000
)

// Stages reads the number of stages.
func Stages(t keys.Table, fallback int) int {
	key := keys.Optional("stages", "stages of a path: more give a higher ESS, at more cost")
	return t.Int(key, min(fallback, maxStages), 1, maxStages)
}

// Substeps reads the number of updates in a stage.
func Substeps(t keys.Table, fallback int) int {
	key := keys.Optional("substeps", "leapfrog steps in a stage, or sweeps where it relaxes by sweeps")
	return t.Int(key, fallback, 1, maxSubsteps)
}

// Learned returns the design that fits a path by gradient descent.
func Learned(p *paths.Path) system.Design {
	trainer := func(tiles *phase.Tiles, o train.Options) train.Trainer { return train.Descent(p, tiles, o) }
	return system.Design{Path: p, Trainer: trainer}
}

// ValidationPaths is how many fixed paths choose the best model by default. With Var W near 1 they give the mean work
// to about 0.02, and a difference between two models far better, because both run on the same random numbers.
const ValidationPaths = 2048

// GuidedTraining returns the defaults for training a guided proposal. It has few parameters, each in natural units, so
// it bears a higher learning rate than a network does.
func GuidedTraining(steps int) train.Options {
	return train.Options{
		Steps:      steps,
		Batch:      128, // 16 tiles
		Validation: ValidationPaths,
		Rate:       0.01,
		FinalRate:  1e-4,
		Variance:   0.05, // the paper's for many-well
		Clip:       3,
	}
}
