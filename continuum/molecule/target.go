package molecule

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// gasConstant is in kJ/mol/K.
const gasConstant = 0.00831446261815324

// target is the Boltzmann distribution in internal coordinates, U / kT - log J, and the bridge to it from another
// temperature, which is linear in 1 / kT.
type target struct {
	phase.Flat
	*molecule
	from, to float64 // temperatures
}

func (m *molecule) between(from, to float64) *target {
	return &target{phase.Flat(len(m.kinds)), m, from, to}
}

func (s *target) beta(alpha float64) float64 { return ((1-alpha)/s.from + alpha/s.to) / gasConstant }

// Reproject keeps the free torsions within one turn.
func (s *target) Reproject(_ *phase.Tile, z []kernels.Row) {
	period := 2 * math.Pi / scales[torsionKind]
	for row, k := range s.kinds {
		for l := 0; k == torsionKind && l < kernels.Lanes; l++ {
			z[row][l] -= period * math.RoundToEven(z[row][l]/period)
		}
	}
}

func (s *target) Energy(t *phase.Tile, z []kernels.Row, energy *kernels.Row, force []kernels.Row) {
	s.EnergyAt(t, 1, z, energy, force)
}

func (s *target) EnergyAt(t *phase.Tile, alpha float64, z []kernels.Row, energy *kernels.Row, force []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	p, potential, cartesian := s.build(t.Kernels, t.Arena, z), t.Arena.Row(), t.Arena.Rows(3*s.Atoms)
	s.evaluate(t, potential, cartesian, p.x)
	if energy != nil {
		t.Kernels.Scale(energy.One(), s.beta(alpha), potential.One())
		t.Kernels.Axpy(energy.One(), -1, p.logJacobian.One())
	}
	if force != nil {
		t.Forces++
		s.pull(t.Arena, force, &p, s.beta(alpha), cartesian)
	}
}

// Draw starts a chain near the structure of the PDB file.
func (s *target) Draw(t *phase.Tile, z []kernels.Row) {
	t.Kernels.Normal(z, &t.Random)
	t.Kernels.Scale(z, 0.2, z)
}

func (s *target) Columns() []phase.Column { return s.columns }

func (s *target) Measure(t *phase.Tile, z []kernels.Row, energy *kernels.Row, out []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	p := s.build(t.Kernels, t.Arena, z)
	t.Kernels.Axpy(p.logJacobian.One(), 1, energy.One())
	s.measure(t, p.x, &p.logJacobian, out)
}

// cartesian is the energy in kT on positions in nm, for configurations from elsewhere.
type cartesian struct {
	phase.Flat
	*molecule
	temperature float64
}

func (m *molecule) cartesianAt(temperature float64) cartesian {
	return cartesian{phase.Flat(3 * m.Atoms), m, temperature}
}

func (c cartesian) Energy(t *phase.Tile, x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	potential, all, beta := t.Arena.Row(), t.Arena.Rows(len(x)), 1/(gasConstant*c.temperature)
	c.evaluate(t, potential, all, x)
	if t.Kernels.Scale(force, beta, all); energy != nil {
		t.Kernels.Scale(energy.One(), beta, potential.One())
	}
}

func (c cartesian) Columns() []phase.Column { return c.columns }

func (c cartesian) Measure(t *phase.Tile, x []kernels.Row, energy *kernels.Row, out []kernels.Row) {
	c.measure(t, x, energy, out)
}
