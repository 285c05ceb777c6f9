package manywell

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/ensemble"
	"github.com/nhmc-batch/nhmc/kernels"
)

// exactWell holds the exact values of one well x.
type exactWell struct {
	logZ   float64
	mean   float64 // of x
	pPlus  float64 // the probability of x > 0
	energy float64 // the mean
}

// solveWell integrates over one well by Gauss-Legendre quadrature.
func solveWell() exactWell {
	const (
		edge  = 5   // the energy there is above 470, so no weight lies beyond it
		nodes = 200 // several to the width of a minimum, which is about 0.2
	)
	one := func(float64) float64 { return 1 }
	position := func(x float64) float64 { return x }
	energy := func(x float64) float64 { return x * (wellEnergy[1] + x*(wellEnergy[2]+x*x)) }
	integral := func(f func(float64) float64, from float64) float64 {
		weighted := func(x float64) float64 { return f(x) * kernels.Exp(-energy(x)) }
		return quad.Fixed(weighted, from, edge, nodes, nil, 0)
	}
	z := integral(one, -edge)
	return exactWell{
		logZ:   math.Log(z),
		mean:   integral(position, -edge) / z,
		pPlus:  integral(one, 0) / z,
		energy: integral(energy, -edge) / z,
	}
}

// exactSampler draws from the target by rejection sampling.
//
// Write a well as x = s r, with the sign s and r > 0. Up to a constant its energy is (r^2 - 3)^2 - s r / 2, and the
// first term is at least 3 (r - sqrt 3)^2. So each side has a Gaussian envelope in r, with the variance 1/6, the mean
// sqrt 3 + s / 12, and a mass in proportion to exp(s sqrt 3 / 2).
type exactSampler struct{}

// Draw implements [phase.Source].
func (exactSampler) Draw(t *phase.Tile, x []kernels.Row) {
	sqrt3 := math.Sqrt(3)
	positiveShare := 1 / (1 + kernels.Exp(-sqrt3)) // of the envelope
	acceptance := func(r float64) float64 { return kernels.Exp((r - sqrt3) * (r - sqrt3) * (3 - (r+sqrt3)*(r+sqrt3))) }

	t.Kernels.Normal(x, &t.Random) // the Gaussian coordinates keep these values
	mark := t.Arena.Mark()
	for well := 0; well < len(x); well += 2 {
		var accepted [kernels.Lanes]bool
		for slices.Contains(accepted[:], false) {
			uniform := t.Uniform(2)
			forSign, forAcceptance := &uniform[0], &uniform[1]
			normal := &t.Normal(1).Value[0]
			for lane := range accepted {
				sign := math.Copysign(1, positiveShare-forSign[lane])
				r := sqrt3 + sign/12 + normal[lane]/math.Sqrt(6)
				if !accepted[lane] && r > 0 && forAcceptance[lane] < acceptance(r) {
					x[well][lane] = sign * r
					accepted[lane] = true
				}
			}
			t.Arena.Release(mark)
		}
	}
}

// exactColumns returns a function that gives the columns of a set of exact samples, which follows the job's seed. It
// measures them only once.
func (m *manyWell) exactColumns() func(*phase.Tile) [][]float64 {
	const samples = 50000   // a convention, and part of the definition of action_overlap
	const purpose = 1 << 32 // beyond the points of a scan, which number the seed's other sub-keys
	return ensemble.Once(func(t *phase.Tile) [][]float64 {
		t.Random = kernels.Stream{Key: kernels.SubKey(t.Seed, purpose)} // the same whoever asks first
		draws := ensemble.List{Count: samples, Fill: func(x []kernels.Row, _ int) { exactSampler{}.Draw(t, x) }}
		return ensemble.Evaluator{Target: m, Observer: m}.Columns(t, draws)
	})
}
