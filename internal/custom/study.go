package custom

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/family/annealing"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/files/npy"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/kernels"
)

// Study returns the target with all methods. Its baselines start from the survey.
func (s *Surveyed) Study() system.Study {
	dim, opened := s.Rows(), s.open()
	return system.Study{
		Files: system.Files{Array: npy.Format{Shape: []int{dim}}}, Rows: dim, Columns: opened.Columns(),
		Observables: estimate.Names(opened.Observables), ForceNanos: s.forceNanos(),
		Points:   []system.ScanPoint{{Label: s.spec.Name, Open: func() *system.System { return opened }}},
		Families: []system.Family{s.guided(), s.anneal()},
	}
}

func (s *Surveyed) open() *system.System {
	o := newObserver(s.spec.Observables)
	opened := &system.System{Target: s.target, Observer: o, Start: gaussian{s}}
	for i, c := range o.columns {
		opened.Observables = append(opened.Observables, estimate.Observable{Name: c.Name, Column: i})
	}
	return opened
}

// anneal starts from the survey's Gaussian. Its steps are in the scales of this survey, even in a job whose baselines
// have another.
func (s *Surveyed) anneal() system.Family {
	spec := annealing.Linear{
		Rows: s.Rows(), Substeps: 4, Step: 0.3,
		Base: func(int) moves.BaseDistribution { return gaussian{s} },
	}.Spec()
	route := spec.Open
	spec.Open = func(point int, _ *system.System) annealing.Route { return route(point, s.open()) }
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
