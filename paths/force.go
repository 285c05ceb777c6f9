package paths

import (
	"math"

	"github.com/nhmc-batch/nhmc/kernels"
)

// ForceMismatch compares a target's force at x with central differences of its energy along random directions. It
// returns the largest difference, as a part of the force's size. A right force gives less than about 1e-6.
func ForceMismatch(t *Tile, target Target, x []kernels.Row) (largest float64) {
	const directions, h = 8, 1e-5
	defer t.Arena.Release(t.Arena.Mark())
	force, size := t.Arena.Rows(target.Tangents()), t.Arena.Row()
	target.Energy(t, x, nil, force)
	t.Kernels.SumProducts(size, 1, force, force)
	mark := t.Arena.Mark()
	for range directions {
		p, up, down, along := t.Normal(len(force)).Value, t.Arena.Row(), t.Arena.Row(), t.Arena.Row()
		for i, energy := range []*kernels.Row{up, down} {
			moved := t.Save(x)
			target.Leap(t, moved, p, force, 0, h*float64(1-2*i))
			target.Energy(t, moved, energy, nil)
		}
		t.Kernels.SumProducts(along, 1, force, p)
		for l := range along {
			largest = math.Max(largest, math.Abs((up[l]-down[l])/(2*h)+along[l])/(math.Sqrt(size[l])+1e-3))
		}
		t.Arena.Release(mark)
	}
	return largest
}
