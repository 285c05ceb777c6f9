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

const (
	timeInputs = 16
	flipLogit  = -4
)

// neuralFamily is the paper's proposal: in each stage a flip of the wells, a momentum from an MLP, and leapfrog with the
// target's force. Along the path the wells are the first half of the state.
func neuralFamily(dim int) system.Family {
	return system.Family{Name: "neural", Read: func(t keys.Table) system.Recipe {
		n := neural.Read(t, neural.Architecture{Stages: 16, Substeps: 4, Width: 128, Depth: 2, Step: 0.05})
		size := n.Size(dim, nil, 2, 2)
		size.Scratch, size.Coefficients = size.Scratch+float64(40*dim), size.Coefficients+12*float64(dim*n.Width)
		size.Moves += n.Stages + 1 // the flips, and the interleaving
		return system.Recipe{
			Train: neural.Training(train.Options{Steps: 800, Batch: 4096, Rate: 2e-3, FinalRate: 1e-5, Variance: 0.05}), Size: size,
			Build: func(_ int, s *system.System) system.Design { return family.Learned(neuralPath(s, n)) },
		}
	}}
}

func neuralPath(s *system.System, n neural.Architecture) *paths.Path {
	b, dim := nn.Builder{Layout: &autodiff.Layout{}}, s.Rows()
	p := &paths.Path{Target: s.Target, Base: moves.StandardBase(b.Layout, dim), Layout: b.Layout}
	laws := n.Momenta(dim, func() neural.StageMoments {
		net := b.MLP(1, timeInputs, n.Channels(dim, 2*dim)...)
		return func(time nn.Embedding) moves.Moments { return &perceptron{net, time} }
	})
	for i := range n.Stages {
		stage := &moves.Leapfrog{Drift: &trajectory{n.StepSize(b.Layout, 1), n.Substeps}, Steps: 1, Open: true}
		stage.ForwardMomenta, stage.ReverseMomenta = laws(n.Time(i, timeInputs))
		p.Moves = append(p.Moves, neural.StageFlip(b.Layout, dim/2, dim/2, flipLogit), stage)
	}
	p.Moves = append(p.Moves, interleaving())
	return p
}

// perceptron sees the configuration and the stage.
type perceptron struct {
	net  *nn.Network
	time nn.Embedding
}

func (m *perceptron) Moments(t *phase.Tile) (mean, logWidth autodiff.Var) {
	t.Forces++
	dim, out := t.X.Len(), m.net.Apply(&t.Tape, t.X, m.time)
	return out.Slice(0, dim), out.Slice(dim, 2*dim)
}
