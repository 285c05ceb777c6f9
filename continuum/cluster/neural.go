package cluster

import (
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/nn"
	"github.com/nhmc-batch/nhmc/internal/family"
	"github.com/nhmc-batch/nhmc/internal/family/neural"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/paths"
	"github.com/nhmc-batch/nhmc/train"
)

// timeInputs is the size of the embedding that tells a network its stage. It is the smallest that nn allows.
const timeInputs = 16

// neuralFamily returns the paper's proposal: leapfrog stages with the target's force, whose momentum distributions come
// from message-passing networks. The defaults are the paper's for LJ13, but for the step size.
func neuralFamily(particles int) system.Family {
	read := func(t keys.Table) system.Recipe {
		arch := neural.Read(t, neural.Architecture{Stages: 56, Substeps: 10, Width: 128, Depth: 5, Step: 0.02})
		budget := train.Options{Steps: 2600, Batch: 320, Rate: 5e-4, FinalRate: 1e-5, Variance: 0.01}
		return system.Recipe{
			Train:  neural.Training(budget),
			Stages: arch.Stages,
			Constructions: family.Fixed(neuralSize(particles, arch), func(_ int, s *system.System) system.Design {
				return system.Design{Path: neuralPath(s.Target.(*target), arch)}
			}),
		}
	}
	return system.Family{Name: "neural", Read: read}
}

// neuralSize estimates the time and the memory of a neural proposal. The factors are rough.
func neuralSize(particles int, arch neural.Architecture) system.Size {
	const (
		productsPerNano     = 15 // counting those of one network only
		rowsPerPairFeature  = 24 // that the tape keeps for each layer
		rowsPerPairAndForce = 60
		matricesPerLayer    = 16 // of width x width coefficients, over both networks
	)
	pairs := float64(particles*particles) / 2
	width := float64(arch.Width)
	layers := float64(arch.Depth + 1)    // the interactions and the heads
	forces := float64(arch.Substeps + 3) // in a stage: for the kicks, and for the inputs of both networks

	// An interaction has one dense layer on the pairs, and three on the particles.
	productsPerFeature := radialFunctions*pairs + 3*width*float64(particles)
	return system.Size{
		Nanos:        float64(arch.Stages*arch.Depth) * width * productsPerFeature / productsPerNano,
		Moves:        arch.Stages,
		State:        3 * particles,
		Scratch:      pairs * (rowsPerPairFeature*width*layers + rowsPerPairAndForce*forces),
		Coefficients: matricesPerLayer * width * width * layers,
	}
}

// neuralPath builds the path. The networks enter the layout first, and then the step size of each stage. That order is
// part of the format of stored models.
func neuralPath(s *target, arch neural.Architecture) *paths.Path {
	builder := &nn.Builder{Layout: &autodiff.Layout{}}
	graph := newPairGraph(s)
	momenta := arch.Momenta(s.Rows(), func() neural.StageMoments {
		network := newMessageNetwork(builder, graph, arch.Width, arch.Depth)
		return func(time nn.Embedding) moves.Moments {
			return neural.Damped{Net: &stageNetwork{messageNetwork: network, time: time}}
		}
	})
	path := &paths.Path{Target: s, Base: gaussianBase{s}, Layout: builder.Layout}
	for i := range arch.Stages {
		stepSize := arch.StepSize(builder.Layout, s.Rows())
		alpha := (float64(i) + 0.5) / float64(arch.Stages) // in the middle of the stage
		stage := &moves.Leapfrog{
			Kick:  &forceKick{pairGraph: graph, stepSize: stepSize, alpha: alpha},
			Drift: &centredDrift{stepSize: stepSize},
			Steps: arch.Substeps,
		}
		stage.ForwardMomenta, stage.ReverseMomenta = momenta(arch.Time(i, timeInputs))
		path.Moves = append(path.Moves, stage)
	}
	return path
}
