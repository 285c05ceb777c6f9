package molecule

import (
	"github.com/nhmc-batch/nhmc/continuum/molecule/internal/openmm"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// forceField evaluates an OpenMM System on Cartesian coordinates, in nm and kJ/mol. Its terms are in bonded.go,
// nonbonded.go and solvent.go.
//
// A list of pairs holds those of atom 0 with every later atom, then those of atom 1, and so on.
type forceField struct {
	*openmm.System
	torsions []torsionSeries
	pairs    []fused.Charges // the coefficients of each pair's energy

	// spheres[0] is how the second atom of each pair keeps solvent from the first, and spheres[1] is the converse.
	// Both are empty in vacuum.
	spheres [2][]fused.Spheres
}

func newForceField(s *openmm.System) *forceField {
	f := &forceField{System: s, torsions: groupTorsions(s.Torsions), pairs: pairCoefficients(s)}
	if s.Solvent != nil {
		f.spheres = descreeningSpheres(s.Solvent)
	}
	return f
}

// evaluate sets the energy and the force at the positions x.
func (f *forceField) evaluate(t *phase.Tile, energy *kernels.Row, force, x []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	*energy = kernels.Row{}
	clear(force)
	f.addBonds(energy, force, x)
	f.addAngles(t, energy, force, x)
	f.addTorsions(energy, force, x)
	f.addNonbonded(t, energy, force, x)
}

// forceNanos returns a rough time for one force, with one term for the pairs and one for the atoms.
func (f *forceField) forceNanos() float64 { return 3 * float64(f.Atoms*(f.Atoms+50)) }

// scratchRows returns about how many rows a force takes: four for each pair.
func (f *forceField) scratchRows() float64 { return 2 * float64(f.Atoms*f.Atoms) }
