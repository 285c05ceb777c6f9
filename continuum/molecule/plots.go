package molecule

import (
	"fmt"
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/analysis/figure"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/result"
	"github.com/nhmc-batch/nhmc/internal/system"
)

// plots shows the free energy of the backbone's torsions: of all residues together by each method and the reference,
// and of the first few residues by the first method.
func (s comparison) plots(t *phase.Tile, measured []system.Measured) (plots []figure.Plot) {
	const maxResidues = 6
	residues := len(s.backbone) / 2
	if s.reference != nil {
		measured = append(measured, system.Measured{Method: figure.Reference, Columns: s.theirs(t)})
	}
	for i := 0; residues > 0 && i < len(measured); i++ {
		plots = append(plots, freeEnergy("all residues", &measured[i], 0, residues))
	}
	for r := 0; residues > 1 && r < min(residues, maxResidues); r++ {
		plots = append(plots, freeEnergy(fmt.Sprint("residue ", r+1), &measured[0], r, r+1))
	}
	return plots
}

func freeEnergy(name string, m *system.Measured, firstResidue, end int) figure.Plot {
	masses := make([]float64, angleBins*angleBins)
	for r := firstResidue; r < end; r++ {
		for i, mass := range surface(m.Columns, m.Weights, firstAngleColumn+2*r) {
			masses[i] += mass
		}
	}
	s, top := &figure.Surface{Name: "free energy (kT)", Reach: 180, Max: 8}, slices.Max(masses)
	for line := range slices.Chunk(masses, angleBins) {
		values := make([]result.Number, angleBins)
		for i, mass := range line {
			if values[i] = result.Number(math.Round(100*math.Log(top/mass)) / 100); mass == 0 {
				values[i] = result.Number(math.NaN())
			}
		}
		s.Values = append(s.Values, values)
	}
	return figure.Plot{
		Title: "Torsion free energy of " + name + ", " + m.Method, X: "phi (degrees)", Y: "psi (degrees)", Surface: s,
		Caption: "No sample reached the white cells.",
	}
}
