package phi4

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/kernels"
)

type target struct {
	phase.Flat
	couplings
	*geometry
	neighbours fused.Stencil
}

// The columns that are measured. M is the mean of the field.
const (
	absM = iota
	m2
	m4
	pPlus
	actionDensity
)

var columns = []phase.Column{
	absM: {Name: "abs_m"}, m2: {Name: "m2"}, m4: {Name: "m4"},
	pPlus: {Name: "p_plus", Discrete: true}, actionDensity: {Name: "action_density", Unit: "kT per site"},
}

func (c couplings) open() *system.System {
	sites := c.shape.Sites()
	each := 2 * len(c.shape)
	neighbours := fused.NewStencil(sites*each, func(i int) int { return c.shape.Shift(i/each, i%each/2, 1-i%2*2) })
	t := &target{Flat: phase.Flat(sites), couplings: c, geometry: newGeometry(c.shape), neighbours: neighbours}
	susceptibility := func(m []float64) float64 { return float64(sites) * (m[m2] - m[absM]*m[absM]) }
	binderCumulant := func(m []float64) float64 { return 1 - m[m4]/(3*m[m2]*m[m2]) }
	exact := c.exact()
	return &system.System{
		Target: t, Observer: t, LogZ: exact.logZ,
		Start: c.whiteNoise(),
		Observables: []estimate.Observable{
			{Name: "abs_m", Column: absM, Exact: exact.absM},
			{Name: "m2", Column: m2, Exact: exact.m2},
			{Name: "chi", Derive: susceptibility, Inputs: []int{absM, m2}, Exact: exact.chi},
			{Name: "binder", Derive: binderCumulant, Inputs: []int{m2, m4}, Exact: exact.binder},
			{Name: "p_plus", Column: pPlus, Exact: new(0.5)},
			{Name: "action_density", Column: actionDensity, Exact: exact.actionDensity},
		},
	}
}

// whiteNoise is independent Gaussian sites, with the mean field's phi^2.
func (c couplings) whiteNoise() *moves.Isotropic {
	return &moves.Isotropic{Flat: phase.Flat(c.shape.Sites()), Width: math.Sqrt(c.meanField().square)}
}

func (s *target) Energy(t *phase.Tile, phi []kernels.Row, energy *kernels.Row, force []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	if force == nil {
		force = t.Arena.Rows(len(phi))
	} else {
		t.Forces++
	}
	t.Kernels.Phi4(force, energy, phi, s.neighbours, s.kappa, s.lambda)
}

// IsEven implements [phase.Even].
func (*target) IsEven() {}

func (*target) Columns() []phase.Column { return columns }

func (*target) Measure(t *phase.Tile, phi []kernels.Row, energy *kernels.Row, out []kernels.Row) {
	var mean kernels.Row
	perSite := 1 / float64(len(phi))
	t.Kernels.Sum(&mean, perSite, phi)
	for l, m := range mean {
		out[absM][l] = math.Abs(m)
		out[m2][l] = m * m
		out[m4][l] = m * m * m * m
		out[pPlus][l] = (1 + math.Copysign(1, m)) / 2
		out[actionDensity][l] = energy[l] * perSite
		if math.IsNaN(m) { // its sign depends on the CPU
			out[pPlus][l] = m
		}
	}
}
