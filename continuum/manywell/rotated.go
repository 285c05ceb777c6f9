package manywell

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// rotatedManyWell is the target E(R x), which no longer factorises. Its observables are those of R x.
type rotatedManyWell struct {
	*manyWell
	rotation, inverse []float64 // R and its inverse
}

// rotated returns the target with R = exp(amount * A), for one fixed antisymmetric matrix A. The entries of A are
// normal with the variance 1 / dim, so an amount of 1 turns by up to about two radians in any dimension.
func (m *manyWell) rotated(amount float64) *rotatedManyWell {
	dim := m.Rows()
	generator := fixedAntisymmetric(dim)
	scale := amount / math.Sqrt(float64(dim))
	return &rotatedManyWell{
		manyWell: m,
		rotation: autodiff.MatrixExp(dim, scale, generator),
		inverse:  autodiff.MatrixExp(dim, -scale, generator),
	}
}

// fixedAntisymmetric returns an antisymmetric n x n matrix with standard normal entries above the diagonal. It is part
// of the target, so it must not follow the job's seed: runs with other seeds would sample other targets, and a model
// would fit only its own.
func fixedAntisymmetric(n int) []float64 {
	rows := make([]kernels.Row, n*n/kernels.Lanes+1)
	kernels.Go().Normal(rows, &kernels.Stream{})
	a := kernels.Flat(rows)[:n*n]
	for i := range n {
		a[i*n+i] = 0
		for j := range i {
			a[i*n+j] = -a[j*n+i]
		}
	}
	return a
}

// multiply sets y to a square matrix times x. The two must not overlap.
func multiply(t *phase.Tile, y []kernels.Row, matrix []float64, x []kernels.Row) {
	t.Kernels.MatMul(y, matrix, x, fused.Product{M: len(x), N: 1, K: len(x)})
}

// wellCoordinates returns R x, in which the target factorises.
func (r *rotatedManyWell) wellCoordinates(t *phase.Tile, x []kernels.Row) []kernels.Row {
	y := t.Arena.Rows(len(x))
	multiply(t, y, r.rotation, x)
	return y
}

// Energy implements [phase.Target].
func (r *rotatedManyWell) Energy(t *phase.Tile, x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	r.manyWell.Energy(t, r.wellCoordinates(t, x), energy, force)
	if force != nil {
		multiply(t, force, r.inverse, t.Save(force))
	}
}

// Measure implements [phase.Observer].
func (r *rotatedManyWell) Measure(t *phase.Tile, x []kernels.Row, energy *kernels.Row, out []kernels.Row) {
	r.manyWell.Measure(t, r.wellCoordinates(t, x), energy, out)
}

// Draw implements [phase.Source]. It is the exact sampler.
func (r *rotatedManyWell) Draw(t *phase.Tile, x []kernels.Row) {
	exactSampler{}.Draw(t, x)
	multiply(t, x, r.inverse, t.Save(x))
}
