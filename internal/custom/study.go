package custom

import (
	"fmt"
	"math"

	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/explore"
	"github.com/nhmc-batch/nhmc/internal/family/annealing"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/kernels"
)

// scan is a user's target at one or more points, which have the same variables. Its families size their paths from the
// outline alone, because a formula is surveyed only when the run comes to a point.
type scan struct {
	outline  *target // that of the costliest point, with unit scales
	surveyed func(point int) *Surveyed
}

// Study returns the target with all methods. Its baselines start from the survey.
func (s *Surveyed) Study() system.Study {
	study := scan{s.target, func(int) *Surveyed { return s }}.study()
	study.Points = []system.ScanPoint{{Label: s.spec.Name, Open: s.open}}
	return study
}

// study returns all of a study but its points.
func (s scan) study() system.Study {
	o := s.outline.observer()
	return system.Study{
		Files: s.outline.files(), Rows: s.outline.Rows(), Columns: o.Columns(),
		Observables: estimate.Names(o.estimates()), ForceNanos: s.outline.forceNanos(),
		Families: s.families(),
	}
}

func (s *Surveyed) open() *system.System {
	opened := s.system()
	opened.Start = gaussian{s}
	if s.Rows() > explore.MaxDim {
		opened.Review = func(*phase.Tile) []string {
			return []string{fmt.Sprintf("a target of more than %d coordinates is not searched for modes: "+
				"every method can miss one that short chains from the origin do not reach", explore.MaxDim)}
		}
	}
	return opened
}

// anneal starts from the survey's Gaussian. Its steps are in the scales of this survey, even in a job whose baselines
// have another.
func (s scan) anneal() system.Family {
	spec := annealing.Linear{
		Rows: s.outline.Rows(), Substeps: 4, Step: 0.3,
		Base: func(point int) moves.BaseDistribution { return gaussian{s.surveyed(point)} },
	}.Spec()
	route := spec.Open
	spec.Open = func(point int, _ *system.System) annealing.Route { return route(point, s.surveyed(point).open()) }
	return system.Family{Name: "anneal", Read: func(t keys.Table) system.Recipe { return annealing.Read(t, spec) }}
}

// stiffness is the mean curvature along a coordinate, over that of the Gaussian of its width.
func (s *Surveyed) stiffness(i int) float64 {
	return max(1, s.widths[i]*s.forces[i]*s.widths[i]*s.forces[i])
}

// gaussian has the surveyed centres and widths. It is a [moves.BaseDistribution].
type gaussian struct{ *Surveyed }

func (g gaussian) Draw(t *phase.Tile, x []kernels.Row) {
	t.Kernels.Normal(x, &t.Random)
	for i, centre := range g.centres {
		t.Kernels.ScaleShift(x[i:i+1], g.widths[i], centre, x[i:])
	}
}

func (g gaussian) Energy(_ *phase.Tile, x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
	var sum kernels.Row
	for i, width := range g.widths {
		normaliser := math.Log(math.Sqrt2 * math.SqrtPi * width)
		for l, v := range &x[i] {
			z := (v - g.centres[i]) / width
			sum[l] += z*z/2 + normaliser
			if force != nil {
				force[i][l] = -z * g.scales[i] / width
			}
		}
	}
	if energy != nil {
		*energy = sum
	}
}
