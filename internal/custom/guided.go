package custom

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/family"
	"github.com/nhmc-batch/nhmc/internal/family/diagonal"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
)

// guided anneals from the survey's diagonal Gaussian with the true force. Each coordinate has parameters of its own.
func (s scan) guided() system.Family {
	return system.Family{Name: "guided", Read: func(t keys.Table) system.Recipe {
		dim := s.outline.Rows()
		stages := family.Stages(t)
		substeps := family.Substeps(t, 3)
		const minStages = 4 // a quarter period each, so a path turns once and a round trip forgets its start
		construction := system.Construction{
			MinStages: minStages,
			Size: func(stages int) system.Size {
				return system.Size{
					Nanos:        s.outline.forceNanos() * float64(stages*substeps),
					Moves:        stages + diagonal.MovesBesideStages,
					State:        2 * dim,
					Scratch:      float64(dim) * float64(20*substeps+30),
					Coefficients: 20 * float64(dim) * float64(stages),
				}
			},
			Build: func(point int, _ *system.System, stages int) system.Design {
				return system.Design{Path: s.surveyed(point).path(stages, substeps)}
			},
		}

		// Nothing is known of the target's tails, so both guards against rare heavy paths get much weight.
		training := family.GuidedTraining()
		training.Variance, training.Reverse = 0.3, 1
		return system.Recipe{Constructions: []system.Construction{construction}, Stages: stages, Train: training}
	}}
}

func (s *Surveyed) path(stages, substeps int) *paths.Path {
	dim := s.Rows()
	places := make([]float64, dim)
	for i := range places {
		places[i] = float64(i)
	}
	layout := &autodiff.Layout{}
	b := &diagonal.Builder{
		Layout: layout, Coordinates: s.standardised(layout), Rows: dim, CacheRows: dim,
		Basis: autodiff.NewBasis(dim, places),
	}
	base := &moves.DiagonalBase{Rows: dim, Widths: layout.Widths(dim, autodiff.Constant(1), b.Curve())}
	all := make([]diagonal.Stage, stages)
	for i, alpha := range s.schedule(stages) {
		all[i] = stage(b, alpha, layout.CurveFrom(b.Basis, s.logSteps(alpha, substeps)))
	}
	return b.Path(s.target, base, nil, all, substeps)
}

// schedule returns annealing parameters by which the stiffest coordinate stiffens by the same factor in each stage.
func (s *Surveyed) schedule(stages int) []float64 {
	stiffest := 1.01 // above 1, so that a Gaussian target has a schedule too
	for i := range s.Rows() {
		stiffest = max(stiffest, s.stiffness(i))
	}
	schedule := make([]float64, stages)
	for i := range schedule {
		schedule[i] = (kernels.Exp(math.Log(stiffest)*(float64(i)+0.5)/float64(stages)) - 1) / (stiffest - 1)
	}
	return schedule
}

// logSteps returns the steps that turn each coordinate a quarter of a period in a stage, if leapfrog bears them.
func (s *Surveyed) logSteps(alpha float64, substeps int) []float64 {
	const maxTurn = 0.6 // radians in a step along the stiffest direction; leapfrog is unstable from 2
	turn := min(math.Pi/2/float64(substeps), maxTurn/math.Sqrt(1-alpha+alpha*s.maxCurvature))
	logSteps := make([]float64, s.Rows())
	for i := range logSteps {
		logSteps[i] = math.Log(turn / math.Sqrt(1-alpha+alpha*s.stiffness(i)))
	}
	return logSteps
}

// stage starts as leapfrog at the annealing parameter alpha, between the standard Gaussian and the target.
func stage(b *diagonal.Builder, alpha float64, logStep autodiff.Curve) diagonal.Stage {
	one := autodiff.Constant(1)
	kick := func(share float64) diagonal.Force {
		return diagonal.Force{
			Linear:   diagonal.Weight{Start: share * (alpha - 1), Unit: one},
			Cached:   diagonal.Weight{Start: share * alpha, Unit: one},
			Constant: true,
			LogGain:  logStep,
		}
	}
	return diagonal.Stage{
		ForwardMomenta: b.Momenta(kick(0.5), 1),
		ReverseMomenta: b.Momenta(kick(0.5), 1),
		Kick:           b.Field(kick(1)),
		Drift:          b.Drift(one, logStep),
	}
}
