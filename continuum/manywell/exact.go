package manywell

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/ensemble"
	"github.com/nhmc-batch/nhmc/kernels"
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

func (exactSampler) Draw(t *phase.Tile, x []kernels.Row) {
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

// exactColumns measures 50000 exact samples, once.
func (s *target) exactColumns() func(*phase.Tile) [][]float64 {
	return ensemble.Once(func(t *phase.Tile) [][]float64 {
		t.Random = kernels.Stream{} // the same whoever asks first
		draws := ensemble.List{Count: 50000, Fill: func(x []kernels.Row, _ int) { exactSampler{}.Draw(t, x) }}
		return ensemble.Evaluator{Target: s, Observer: s}.Columns(t, draws)
	})
}
