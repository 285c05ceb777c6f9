package phase

import (
	"fmt"
	"math"

	"github.com/nhmc-batch/nhmc/kernels"
)

// CheckForce compares a target's force at x with central differences of its energy, coordinate by coordinate. Of more
// than a thousand it tries the first and last hundred, and others evenly spread.
func CheckForce(t *Tile, target Target, x []kernels.Row) error {
	const h, tolerance, ends, spread = 1e-5, 1e-6, 100, 800
	defer t.Arena.Release(t.Arena.Mark())
	n := target.Tangents()
	force, energy, size := t.Arena.Rows(n), t.Arena.Row(), t.Arena.Row()
	target.Energy(t, x, energy, force)
	t.Kernels.SumProducts(size, 1/float64(n), force, force)
	mark := t.Arena.Mark()
	for i := range n {
		if i >= ends && i < n-ends && i%(1+(n-2*ends-1)/spread) != 0 {
			continue
		}
		p, sides := t.Arena.Zeros(n), t.Arena.Rows(2)
		p[i] = kernels.Fill(1)
		for side := range sides {
			moved := t.Save(x)
			target.KickDrift(t, moved, p, t.Arena.Zeros(n), 0, h*float64(2*side-1))
			target.Energy(t, moved, &sides[side], nil)
		}
		for l, got := range force[i] {
			want, rounding := (sides[0][l]-sides[1][l])/(2*h), 1e-14*(1+math.Abs(energy[l]))/h
			if !(math.Abs(got-want) <= tolerance*(math.Abs(want)+math.Sqrt(size[l]))+rounding) {
				return fmt.Errorf("the force on coordinate %d is %.7g, but minus the derivative of the energy is %.7g", i, got, want)
			}
		}
		t.Arena.Release(mark)
	}
	return nil
}
