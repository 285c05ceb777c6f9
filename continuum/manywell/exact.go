package manywell

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
)

// well holds the exact values of one double-well coordinate.
type well struct {
	logZ, mean, positive, energy float64
}

func energyOf(x float64) float64 { return x * (wellEnergy[1] + x*(wellEnergy[2]+x*x)) }

func solveWell() well {
	const edge, nodes = 5, 200
	integral := func(f func(float64) float64, from float64) float64 {
		return quad.Fixed(func(x float64) float64 { return f(x) * kernels.Exp(-energyOf(x)) }, from, edge, nodes, nil, 0)
	}
	one := func(float64) float64 { return 1 }
	z := integral(one, -edge)
	return well{math.Log(z), integral(func(x float64) float64 { return x }, -edge) / z, integral(one, 0) / z, integral(energyOf, -edge) / z}
}

// exactSampler draws from the target by rejection. With r = |x|, the well's (r^2 - 3)^2 is at least 3 (r - sqrt 3)^2,
// so a Gaussian on each side is an envelope.
type exactSampler struct{}

func (exactSampler) Draw(t *paths.Tile, x []kernels.Row) {
	root := math.Sqrt(3)
	positive := 1 / (1 + kernels.Exp(-root))
	t.Kernels.Normal(x, &t.Random)
	mark := t.Arena.Mark()
	for i := 0; i < len(x); i += 2 {
		var done [kernels.Lanes]bool
		for slices.Contains(done[:], false) {
			u, z := t.Uniform(2), &t.Normal(1).Value[0]
			for l := range done {
				side := math.Copysign(1, positive-u[0][l])
				r := root + side/12 + z[l]/math.Sqrt(6)
				if !done[l] && r > 0 && u[1][l] < kernels.Exp((r-root)*(r-root)*(3-(r+root)*(r+root))) {
					x[i][l], done[l] = side*r, true
				}
			}
			t.Arena.Release(mark)
		}
	}
}

// exactEnergies returns the energies of 50000 exact samples.
func (s *target) exactEnergies(t *paths.Tile) []float64 {
	energies, x := make([]kernels.Row, 50000/kernels.Lanes), t.Arena.Rows(s.Rows())
	for i := range energies {
		exactSampler{}.Draw(t, x)
		s.Energy(t, x, &energies[i], nil)
	}
	return kernels.Flat(energies)
}

// modeMasses counts the modes that a sample reached, and sums the differences between its masses and the exact ones.
func modeMasses(numbers, weights []float64, wells int, positive float64) map[string]float64 {
	masses, total := map[int]float64{}, 0.0
	for i, number := range numbers {
		w := 1.0
		if weights != nil {
			w = weights[i]
		}
		if w > 0 {
			masses[int(number)] += w
			total += w
		}
	}
	distance := 1.0 // if no mode were seen
	for _, number := range slices.Sorted(maps.Keys(masses)) {
		exact := 1.0
		for j := range wells {
			exact *= [2]float64{1 - positive, positive}[number>>j&1]
		}
		distance += math.Abs(masses[number]/total-exact) - exact
	}
	return map[string]float64{"modes": math.Ldexp(1, wells), "modes_seen": float64(len(masses)), "mode_l1": distance}
}
