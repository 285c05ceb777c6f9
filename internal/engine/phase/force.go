package phase

import (
	"fmt"
	"math"

	"github.com/nhmc-batch/nhmc/kernels"
)

const (
	// A central difference with this step has a relative error near 1e-10, from truncation and from rounding alike.
	differenceStep = 1e-5
	forceTolerance = 1e-6
	energyRounding = 1e-14 // relative, with room for a long sum

	// Each coordinate costs two energies. So of more than a thousand, only the first and the last hundred are tried,
	// where faults of indexing show, and others evenly spread.
	checkedAtEnds, checkedBetween = 100, 800
)

// CheckForce compares a target's force at x with central differences of its energy, coordinate by coordinate.
func CheckForce(t *Tile, target Target, x []kernels.Row) error {
	defer t.Arena.Release(t.Arena.Mark())
	n := target.Tangents()
	force, energy := t.Arena.Rows(n), t.Arena.Row()
	target.Energy(t, x, energy, force)
	meanSquare := t.Arena.Row()
	t.Kernels.SumProducts(meanSquare, 1/float64(n), force, force)
	stride := 1 + (n-2*checkedAtEnds-1)/checkedBetween
	for i := range n {
		if i >= checkedAtEnds && i < n-checkedAtEnds && i%stride != 0 {
			continue
		}
		for l, want := range differenceForce(t, target, x, i) {
			rounding := energyRounding * (1 + math.Abs(energy[l])) / differenceStep
			allowed := forceTolerance*(math.Abs(want)+math.Sqrt(meanSquare[l])) + rounding
			if got := force[i][l]; !(math.Abs(got-want) <= allowed) || math.IsInf(allowed, 0) {
				return fmt.Errorf(
					"the force on coordinate %d is %.7g, but minus the derivative of the energy is %.7g", i, got, want)
			}
		}
	}
	return nil
}

// differenceForce returns minus the central difference of the energy along one coordinate.
func differenceForce(t *Tile, target Target, x []kernels.Row, coordinate int) (force kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	direction, noForce := t.Arena.Zeros(target.Tangents()), t.Arena.Zeros(target.Tangents())
	direction[coordinate] = kernels.Fill(1)
	energies := t.Arena.Rows(2)
	for side, step := range []float64{-differenceStep, differenceStep} {
		moved := t.Save(x)
		target.KickDrift(t, moved, direction, noForce, 0, step)
		target.Energy(t, moved, &energies[side], nil)
	}
	for l := range force {
		force[l] = (energies[0][l] - energies[1][l]) / (2 * differenceStep)
	}
	return force
}
