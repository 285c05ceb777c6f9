package manywell

import (
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/nn"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/family"
	"github.com/nhmc-batch/nhmc/internal/family/neural"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/paths"
	"github.com/nhmc-batch/nhmc/train"
)

// Stored models depend on both of these.
const (
	// embeddingSize is how many numbers tell a network its stage.
	embeddingSize = 16

	// initialFlipLogit makes flips rare before training, at 2 % for each well and stage. The paper gives no value.
	initialFlipLogit = -4
)

// neuralFamily is the proposal of arXiv:2607.15682. Each stage flips the signs of some wells, draws a momentum from a
// multilayer perceptron (MLP), and runs leapfrog with the target's force. Along the path the wells are the first half
// of the state.
func neuralFamily(dim int) system.Family {
	return system.Family{Name: "neural", Read: func(t keys.Table) system.Recipe {
		// The defaults are the paper's, except for the step size, which it does not give.
		arch := neural.Read(t, neural.Architecture{Stages: 16, Substeps: 4, Width: 128, Depth: 2, Step: 0.05})
		budget := train.Options{Steps: 800, Batch: 4096, Rate: 2e-3, FinalRate: 1e-5, Variance: 0.05}
		return system.Recipe{
			Train:  neural.Training(budget),
			Stages: arch.Stages,
			Constructions: family.Fixed(neuralSize(dim, arch), func(_ int, s *system.System) system.Design {
				return system.Design{Path: neuralPath(s.Target, arch)}
			}),
		}
	}}
}

func neuralSize(dim int, arch neural.Architecture) system.Size {
	const (
		networks = 2 // forward and in reverse; each runs once in a stage

		// These are rough, and count for each coordinate.
		scratchRows         = 40
		outerWeightsPerUnit = 12 // of the first and the last layers, whose size grows with the dimension
	)
	size := arch.Size(dim, nil, networks, networks)
	size.Scratch += float64(scratchRows * dim)
	size.Coefficients += outerWeightsPerUnit * float64(dim*arch.Width)
	size.Moves += arch.Stages + 1 // the flips, and the interleaving
	return size
}

// neuralPath builds the networks and the stages. The order in which it adds parameters is that of stored models.
func neuralPath(target phase.Target, arch neural.Architecture) *paths.Path {
	dim := target.Rows()
	wells := dim / 2
	layout := &autodiff.Layout{}
	builder := nn.Builder{Layout: layout}
	path := &paths.Path{Target: target, Base: moves.StandardBase(layout, dim), Layout: layout}
	momenta := arch.Momenta(dim, func() neural.StageMoments {
		net := builder.MLP(1, embeddingSize, arch.Channels(dim, 2*dim)...)
		return func(stage nn.Embedding) moves.Moments { return &mlpMoments{net: net, stage: stage} }
	})
	for i := range arch.Stages {
		// The trajectory makes its own kicks, so to the move it is a single drift.
		trajectory := &fusedLeapfrog{stepSize: arch.StepSize(layout, 1), steps: arch.Substeps}
		move := &moves.Leapfrog{Drift: trajectory, Steps: 1, Open: true}
		move.ForwardMomenta, move.ReverseMomenta = momenta(arch.Time(i, embeddingSize))
		flip := neural.StageFlip(layout, wells, wells, initialFlipLogit)
		path.Moves = append(path.Moves, flip, move)
	}
	path.Moves = append(path.Moves, interleavingMove())
	return path
}

// mlpMoments gives the mean and the widths of a momentum from an MLP that sees the whole configuration and the stage.
type mlpMoments struct {
	net   *nn.Network
	stage nn.Embedding
}

// Moments implements [moves.Moments].
func (m *mlpMoments) Moments(t *phase.Tile) (mean, logWidth autodiff.Var) {
	t.Forces++ // a network counts as a force
	dim := t.X.Len()
	outputs := m.net.Apply(&t.Tape, t.X, m.stage)
	return outputs.Slice(0, dim), outputs.Slice(dim, 2*dim)
}
