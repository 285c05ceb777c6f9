package cluster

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
	forceFloor = 0.49 // of r^2, in the proposal's force alone
)

// neuralFamily is the paper's proposal: leapfrog with the target's force, between momentum laws from message-passing networks.
// The pairs come on along the path, or the overlaps of the base would release a work of thousands.
func neuralFamily(particles int) system.Family {
	return system.Family{Name: "neural", Read: func(t keys.Table) system.Recipe {
		n := neural.Read(t, neural.Architecture{Stages: 56, Substeps: 10, Width: 128, Depth: 5, Step: 0.02})
		pairs, width := float64(particles*particles)/2, float64(n.Width)
		size := system.Size{
			Nanos: float64(n.Stages*n.Depth) * width * (radialCount*pairs + 3*width*float64(particles)) / 15, Moves: n.Stages, State: 3 * particles,
			Scratch: pairs * (24*width*float64(n.Depth+1) + 60*float64(n.Substeps+3)), Coefficients: 16 * width * width * float64(n.Depth+1),
		}
		return system.Recipe{
			Train: neural.Training(train.Options{Steps: 2600, Batch: 320, Rate: 5e-4, FinalRate: 1e-5, Variance: 0.01}), Size: size,
			Build: func(_ int, s *system.System) system.Design { return family.Learned(neuralPath(s, n)) },
		}
	}}
}

func neuralPath(opened *system.System, n neural.Architecture) *paths.Path {
	s, b := opened.Target.(*target), &nn.Builder{Layout: &autodiff.Layout{}}
	g := newGraph(s)
	laws := n.Momenta(s.Rows(), func() neural.StageMoments {
		net := newNetwork(b, g, n.Width, n.Depth)
		return func(time nn.Embedding) moves.Moments { return neural.Damped{Net: &timed{net, time}} }
	})
	p := &paths.Path{Target: s, Base: base{s}, Layout: b.Layout}
	for i := range n.Stages {
		step := n.StepSize(b.Layout, s.Rows())
		stage := &moves.Leapfrog{Kick: &kick{g, step, (float64(i) + 0.5) / float64(n.Stages)}, Drift: &drift{g, step}, Steps: n.Substeps}
		stage.ForwardMomenta, stage.ReverseMomenta = laws(n.Time(i, timeInputs))
		p.Moves = append(p.Moves, stage)
	}
	return p
}

type kick struct {
	*graph
	step  autodiff.Param
	alpha float64
}

func (k *kick) Add(t *phase.Tile, p autodiff.Var, h float64) {
	defer t.Release(t.Arena.Mark())
	displacements, squares := k.separations(t)
	t.AddFilter(p, h, k.step, k.force(t, k.alpha, displacements, squares))
}

// drift leaves the centre of mass where it is. Its momentum is carried along, and both laws account for it.
type drift struct {
	*graph
	step autodiff.Param
}

func (d *drift) Drift(t *phase.Tile, p autodiff.Var) {
	defer t.Release(t.Arena.Mark())
	velocity := t.New(p.Len())
	if t.Kernels.Centre(velocity.Value, 1, p.Value); t.Recording() {
		t.Push(autodiff.Node{Rule: d, Y: velocity, X: p})
	}
	t.AddFilter(t.X, 1, d.step, velocity)
}

func (*drift) Backward(t *autodiff.Tape, n *autodiff.Node) {
	t.Kernels.Centre(n.Y.Adjoint, 1, n.Y.Adjoint)
	t.Kernels.Axpy(n.X.Adjoint, 1, n.Y.Adjoint)
}
