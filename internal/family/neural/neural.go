// Package neural has what the proposals of arXiv:2607.15682 share on every target: their keys, their training, their
// momentum distributions and their flips. Each target supplies the networks that suit its symmetries.
package neural

import (
	"slices"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/nn"
	"github.com/nhmc-batch/nhmc/internal/family"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/train"
)

// Architecture is the keys of a neural proposal.
type Architecture struct {
	Stages, Substeps int
	Width, Depth     int     // of the hidden layers
	Step             float64 // that each stage's learned step size starts from

	learned int // how many of the two momentum distributions are, the forward one first
}

// Read reads the keys, with the given defaults.
func Read(t keys.Table, a Architecture) Architecture {
	const maxWidth, maxDepth = 2048, 32 // far beyond what a CPU can train
	a.Stages = t.Int(family.StagesKey, a.Stages, 1, family.MaxStages)
	a.Substeps = family.Substeps(t, a.Substeps)
	a.Width = t.Int(keys.Optional("width", "channels of a hidden layer, a multiple of 8"), a.Width, 8, maxWidth)
	if a.Width%kernels.Lanes != 0 {
		t.Fail("width", "must be a multiple of 8")
	}
	a.Depth = t.Int(keys.Optional("depth", "hidden layers of a network"), a.Depth, 1, maxDepth)
	a.Step = t.Float(keys.Optional("step", "leapfrog step size before training"), a.Step, 1e-9, 10)
	momenta := keys.Optional("momenta", "which momentum distributions are learned: both, forward, or none with fixed")
	_, fixed := t.Choice(momenta, "both", "forward", "fixed")
	a.learned = 2 - fixed
	return a
}

// Training completes a row of the paper's table of budgets. The paper's objective has no reverse term.
func Training(budget train.Options) train.Options {
	const maxGradientNorm = 10 // the paper gives none; this stops only the steps of paths that diverge
	budget.Validation = family.ValidationPaths
	budget.Clip = maxGradientNorm
	return budget
}

// Time returns the embedding of a stage.
func (a Architecture) Time(stage, size int) nn.Embedding {
	const radiansPerStage = 3 // of the fastest component: just under pi, so it tells neighbouring stages apart
	return nn.Sinusoidal((float64(stage)+0.5)/float64(a.Stages), size, radiansPerStage*float64(a.Stages))
}

// Channels returns those of a network, from its input to its output.
func (a Architecture) Channels(in, out int) []int {
	return slices.Concat([]int{in}, slices.Repeat([]int{a.Width}, a.Depth), []int{out})
}

// StepSize adds the learned step size of a stage, as a filter on the rows of a momentum.
func (a Architecture) StepSize(l *autodiff.Layout, rows int) autodiff.Param {
	return l.Filter(rows, autodiff.Filter{Start: autodiff.Constant(a.Step), Gain: l.Curve(autodiff.Shared(rows))})
}

// Size returns the size of a proposal that is one leapfrog move for each stage. It has a number of convolutional
// networks on a lattice, which together run evaluations times in a stage. A dense network has a lattice without axes.
func (a Architecture) Size(state int, extents []int, networks int, evaluations float64) system.Size {
	const (
		outerChannels     = 32  // stands for the first and the last layer
		productsPerNano   = 20  // multiply-adds of one path on a recent core
		rowsBesideNetwork = 200 // of a site, for its features and its part of the leapfrog step
	)
	sites, patches, winogradPoints := nn.Cover(extents)
	weights := float64(winogradPoints*a.Width) * float64((a.Depth-1)*a.Width+outerChannels)
	kept := a.Depth * a.Width
	if extents == nil {
		kept *= 3 // the activations, their slopes, and a spare site
	}
	perSite := evaluations*float64(kept+rowsBesideNetwork) + float64((a.Depth+3)*a.Width)
	return system.Size{
		Nanos:        float64(a.Stages) * evaluations * float64(patches) * weights / productsPerNano,
		Moves:        a.Stages,
		State:        state,
		Scratch:      float64(sites)*perSite + float64(3*winogradPoints*a.Width),
		Coefficients: 2*float64(networks)*weights + float64(a.Stages)*float64(state),
	}
}
