package custom

import (
	"fmt"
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

// Kind is the value of target.kind.
const Kind = "custom"

// Keys returns the table [target] that Read expects.
func (s *Surveyed) Keys() string {
	return fmt.Sprintf("[target]\nkind = %q\nname = %s\ndim = %d\nfingerprint = %q\n",
		Kind, keys.Quote(s.spec.Name), s.Rows(), s.fingerprint)
}

// Read reads those keys. They are there for a run's folder to refuse another target.
func (s *Surveyed) Read(t keys.Table) system.Study {
	dim := s.Rows()
	t.Choice(keys.Required("name", "of a target that a Go program supplies"), s.spec.Name)
	t.Int(keys.Required("dim", "number of coordinates"), dim, dim, dim)
	t.Choice(keys.Required("fingerprint", "of its energy and its observables"), s.fingerprint)
	o := newObserver(s.spec.Observables)
	opened := &system.System{Target: s.target, Observer: o, Start: gaussian{s}}
	for i, c := range o.columns {
		opened.Observables = append(opened.Observables, estimate.Observable{Name: c.Name, Column: i})
	}
	anneal := annealing.Linear{
		Rows: dim, Substeps: 4, Step: 0.3,
		Base: func(int) moves.BaseDistribution { return gaussian{s} },
	}
	return system.Study{
		Files: system.Files{Array: npy.Format{Shape: []int{dim}}}, Rows: dim, Columns: o.columns,
		Observables: estimate.Names(opened.Observables), ForceNanos: s.forceNanos(),
		Points:   []system.ScanPoint{{Label: s.spec.Name, Open: func() *system.System { return opened }}},
		Families: []system.Family{s.guided(), anneal.Family()},
	}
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
