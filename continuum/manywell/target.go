// Package manywell is the many-well target and its proposals. Each pair of coordinates (x, y) has the energy
//
//	x^4 - 6 x^2 - x/2 + y^2/2,
//
// so the target has one mode for each choice of the signs of the x.
package manywell

import (
	"fmt"
	"math"

	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
	"github.com/nhmc-batch/nhmc/internal/analysis/figure"
	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/family/annealing"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/files/npy"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/kernels"
)

var (
	wellEnergy = kernels.Quartic{1: -0.5, 2: -6, 4: 1}
	wellForce  = kernels.Quartic{0.5, 12, 0, -4}
)

// The columns that are measured. A mode's number has bit j set if well j is positive.
const (
	x0 = iota
	pPlus
	energyColumn
	mode
)

var columns = []phase.Column{
	x0: {Name: "x0"}, pPlus: {Name: "p_plus", Discrete: true}, energyColumn: {Name: "energy", Unit: "kT"}, mode: {Name: "mode", Discrete: true},
}

// numberedWells is how many wells a mode's number has room for in a float64.
const numberedWells = 52

// Read reads the keys of a target of kind "manywell".
func Read(t keys.Table) system.Study {
	dim := t.Int(keys.Required("dim", "number of coordinates, which is even"), 2, 2, 1<<20)
	if dim%2 != 0 {
		t.Fail("dim", fmt.Sprintf("must be even, not %d: each double well comes with a Gaussian coordinate", dim))
	}
	rotation := t.Float(keys.Optional("rotation", "turn the target by this much of a fixed rotation, so that it does not factorise"), 0, 0, 10)
	s := &target{phase.Flat(dim)}
	anneal := annealing.Linear{
		Rows: dim, Stages: 32 + 32*dim, Substeps: 3, Step: 0.2,
		Base: func(int) moves.BaseDistribution { return s.standardGaussian() },
	}.Family()
	study := system.Study{
		Files: system.Files{Array: npy.Format{Shape: []int{dim}}}, Rows: dim, Columns: columns, HasExactSampler: true,
		Points:   []system.ScanPoint{{Label: fmt.Sprintf("manywell, dim %d", dim), Open: s.open}},
		Families: []system.Family{guided(dim / 2), neuralFamily(dim), anneal, endpoint(dim, 0)},
	}
	if rotation == 0 {
		return study
	}
	if dim > maxRotatedDim {
		t.Fail("rotation", fmt.Sprintf("is limited to %d dimensions", maxRotatedDim))
	}
	study.Families = []system.Family{endpoint(dim, rotation), anneal} // the others act on single wells
	study.Points[0] = system.ScanPoint{Label: fmt.Sprintf("manywell, dim %d, rotation %g", dim, rotation), Open: func() *system.System {
		opened, r := s.open(), s.rotate(rotation)
		opened.Target, opened.Observer, opened.Exact = r, r, r
		return opened
	}}
	return study
}

type target struct {
	phase.Flat
}

func (s *target) wells() int { return s.Rows() / 2 }

func (s *target) standardGaussian() *moves.Isotropic { return &moves.Isotropic{Flat: s.Flat, Width: 1} }

func (s *target) open() *system.System {
	one, wells := solveWell(), float64(s.wells())
	opened := &system.System{
		Target: s, Observer: s, Start: s.standardGaussian(), Histograms: []int{energyColumn},
		LogZ:  new(wells * (one.logZ + math.Log(2*math.Pi)/2)),
		Exact: exactSampler{},
		Observables: []estimate.Observable{
			{Name: "x0", Column: x0, Exact: &one.mean},
			{Name: "p_plus", Column: pPlus, Exact: &one.positive},
			{Name: "energy", Column: energyColumn, Exact: new(wells * (one.energy + 0.5))},
		},
	}
	if s.Rows() <= maxRotatedDim {
		opened.Reference = s.exactColumns()
	}
	opened.Diagnose = func(m system.Measured) map[string]float64 {
		figures := one.modeMasses(m.Columns[mode], m.Weights, min(s.wells(), numberedWells))
		if m.Weights != nil && opened.Reference != nil {
			const bins = 100
			exact := opened.Reference(m.Tile)[energyColumn]
			figures["action_overlap"] = stats.Overlap(m.Columns[energyColumn], m.Weights, exact, bins)
			figures["raw_action_overlap"] = stats.Overlap(m.Columns[energyColumn], nil, exact, bins)
		}
		return figures
	}
	opened.Plots = func(_ *phase.Tile, measured []system.Measured) []figure.Plot {
		return []figure.Plot{one.modePlot(measured, s.wells())}
	}
	return opened
}

// Energy evaluates the wells' polynomial on every row, and then mends the Gaussian ones.
func (*target) Energy(t *phase.Tile, x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
	if force != nil {
		t.Forces++
		t.Kernels.Poly(force, &wellForce, x)
		for i := 1; i < len(x); i += 2 {
			for l, y := range &x[i] {
				force[i][l] = -y
			}
		}
	}
	if energy != nil {
		defer t.Arena.Release(t.Arena.Mark())
		terms := t.Arena.Rows(len(x))
		t.Kernels.Poly(terms, &wellEnergy, x)
		for i := 1; i < len(x); i += 2 {
			for l, y := range &x[i] {
				terms[i][l] = y * y / 2
			}
		}
		*energy = kernels.Row{}
		t.Kernels.Sum(energy, 1, terms)
	}
}

func (*target) Columns() []phase.Column { return columns }

func (s *target) Measure(_ *phase.Tile, x []kernels.Row, energy *kernels.Row, out []kernels.Row) {
	out[x0], out[energyColumn] = x[0], *energy
	for l := range kernels.Lanes {
		number := 0
		for j := range min(s.wells(), numberedWells) {
			if x[2*j][l] > 0 {
				number |= 1 << j
			}
		}
		out[pPlus][l], out[mode][l] = float64(number&1), float64(number)
	}
}
