package system

import (
	"slices"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/nn"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/train"
)

// Neural is the keys that the paper's proposals have for every target.
type Neural struct {
	Stages, Substeps int
	Width, Depth     int     // of the hidden layers
	Step             float64 // that each stage's learned step size starts from

	learned int // how many of the two momentum laws are, the forward one first
}

// ReadNeural reads the keys, with the given defaults.
func ReadNeural(t keys.Table, n Neural) Neural {
	n.Stages, n.Substeps = Stages(t, n.Stages), Substeps(t, n.Substeps)
	if n.Width = t.Int(keys.Optional("width", "channels of a hidden layer, a multiple of 8"), n.Width, 8, 2048); n.Width%kernels.Lanes != 0 {
		t.Fail("width", "must be a multiple of 8")
	}
	n.Depth = t.Int(keys.Optional("depth", "hidden layers of a network"), n.Depth, 1, 32)
	n.Step = t.Float(keys.Optional("step", "leapfrog step size before training"), n.Step, 1e-9, 10)
	_, fixed := t.Choice(keys.Optional("momenta", "which momentum laws are learned: both, forward, or none with fixed"), "both", "forward", "fixed")
	n.learned = 2 - fixed
	return n
}

// PaperTraining returns the paper's way of training, which has no reverse term.
func PaperTraining(steps, batch int, rate, finalRate, variance float64) train.Options {
	return train.Options{Steps: steps, Batch: batch, Validation: 2048, Rate: rate, FinalRate: finalRate, Variance: variance, Clip: 10}
}

// Time returns the embedding of a stage, whose fastest component tells neighbouring stages apart.
func (n Neural) Time(stage, size int) nn.Embedding {
	return nn.Sinusoidal((float64(stage)+0.5)/float64(n.Stages), size, 3*float64(n.Stages))
}

// Channels returns those of a network, from its input to its output.
func (n Neural) Channels(in, out int) []int {
	return slices.Concat([]int{in}, slices.Repeat([]int{n.Width}, n.Depth), []int{out})
}

// StepSize adds the learned step size of a stage, as a filter on the rows of a momentum.
func (n Neural) StepSize(l *autodiff.Layout, rows int) autodiff.Param {
	return l.Filter(rows, autodiff.Filter{Start: autodiff.Constant(n.Step), Gain: l.Curve(autodiff.Shared(rows))})
}

// Momenta calls build for each momentum law that is learned. The function that it returns gives the forward and the
// reverse law of the stage with an embedding. A law that is not learned is the standard Gaussian.
func (n Neural) Momenta(rows int, build func() func(nn.Embedding) moves.Moments) func(nn.Embedding) (forward, reverse moves.MomentumDistribution) {
	var nets []func(nn.Embedding) moves.Moments
	for range n.learned {
		nets = append(nets, build())
	}
	return func(e nn.Embedding) (moves.MomentumDistribution, moves.MomentumDistribution) {
		laws := [2]moves.MomentumDistribution{&moves.Conditional{Net: standard(rows)}, &moves.Conditional{Net: standard(rows)}}
		for i, net := range nets {
			laws[i] = &moves.Conditional{Net: net(e)}
		}
		return laws[0], laws[1]
	}
}

// Damped scales the outputs of a law's networks down. Adam moves every weight by about its rate, and that noise in
// each of many means and widths would otherwise add up to much of the work.
type Damped struct{ Net moves.Moments }

// Moments implements [moves.Moments].
func (d Damped) Moments(t *phase.Tile) (mean, logWidth autodiff.Var) {
	mean, logWidth = d.Net.Moments(t)
	t.Scale(mean, 0.3, mean)
	t.Scale(logWidth, 0.1, logWidth)
	return mean, logWidth
}

type standard int

func (s standard) Moments(t *phase.Tile) (mean, logWidth autodiff.Var) {
	return t.Zeros(int(s)), t.Zeros(int(s))
}

// Size returns the size of a proposal with a number of convolutional networks on a lattice, each of which runs up to
// evaluations times in a stage. A dense network has a lattice without axes.
func (n Neural) Size(state int, extents []int, networks int, evaluations float64) Size {
	sites, patches, points := nn.Cover(extents)
	weights, kept := float64(points*n.Width)*float64((n.Depth-1)*n.Width+32), n.Depth*n.Width
	if extents == nil {
		kept *= 3 // the activations, their slopes, and a spare site
	}
	return Size{
		Nanos: float64(n.Stages) * evaluations * float64(patches) * weights / 20, Moves: 2 * n.Stages, State: state,
		Tape:         float64(sites)*(evaluations*float64(kept+200)+float64((n.Depth+3)*n.Width)) + float64(3*points*n.Width),
		Coefficients: 2*float64(networks)*weights + float64(n.Stages)*float64(state),
	}
}

// StageFlip returns the paper's flip: each block of rows changes its sign with a learned probability that depends on
// the stage alone.
func StageFlip(l *autodiff.Layout, rows, choices int, logit float64) *moves.Flip {
	field := func() moves.Field {
		return &constantField{l.Filter(choices, autodiff.Filter{Start: autodiff.Constant(logit), Unit: autodiff.Constant(1), Shift: l.Curve(autodiff.Shared(choices))})}
	}
	return &moves.Flip{ForwardLogit: field(), ReverseLogit: field(), Rows: rows, Choices: choices, Held: true}
}

type constantField struct{ value autodiff.Param }

func (f *constantField) Add(t *phase.Tile, y autodiff.Var, h float64) { t.AddParam(y, h, f.value) }
