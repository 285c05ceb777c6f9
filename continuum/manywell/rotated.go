package manywell

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// maxRotatedDim bounds the cost of the dense matrices.
const maxRotatedDim = 64

// rotated is the target E(R x), which no longer factorises. R is exp(amount * A) for one fixed antisymmetric matrix
// A, whose entries are normal with the variance 1 / dim, so an amount of 1 turns by up to about two radians. What is
// measured is R x.
type rotated struct {
	*target
	into, back []float64
}

func (s *target) rotate(amount float64) *rotated {
	n := s.Rows()
	rows := make([]kernels.Row, n*n/kernels.Lanes+1)
	kernels.Go().Normal(rows, &kernels.Stream{})
	a := kernels.Flat(rows)[:n*n]
	for e := range a {
		if mirror := e%n*n + e/n; mirror == e {
			a[e] = 0
		} else if mirror < e {
			a[e] = -a[mirror]
		}
	}
	amount /= math.Sqrt(float64(n))
	return &rotated{s, autodiff.MatrixExp(n, amount, a), autodiff.MatrixExp(n, -amount, a)}
}

func (r *rotated) turn(t *phase.Tile, y []kernels.Row, matrix []float64, x []kernels.Row) []kernels.Row {
	t.Kernels.MatMul(y, matrix, x, fused.Product{M: len(x), N: 1, K: len(x)})
	return y
}

func (r *rotated) Energy(t *phase.Tile, x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	if r.target.Energy(t, r.turn(t, t.Arena.Rows(len(x)), r.into, x), energy, force); force != nil {
		r.turn(t, force, r.back, t.Save(force))
	}
}

func (r *rotated) Measure(t *phase.Tile, x []kernels.Row, energy *kernels.Row, out []kernels.Row) {
	r.target.Measure(t, r.turn(t, t.Arena.Rows(len(x)), r.into, x), energy, out)
}

// Draw is the exact sampler.
func (r *rotated) Draw(t *phase.Tile, x []kernels.Row) {
	exactSampler{}.Draw(t, x)
	r.turn(t, x, r.back, t.Save(x))
}
