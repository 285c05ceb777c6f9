package manywell

import (
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// maxForce is far beyond the forces of typical paths. Clipping there keeps the others from overflowing, and leapfrog
// stays reversible and preserves volume with any force.
const maxForce = 1e4

// forceByHalf has the force on each half of a path's state: on the wells, and on the Gaussian coordinates.
var forceByHalf = [...]fused.Well{
	{Cubic: [4]float64(wellForce[:]), Limit: maxForce},
	{Cubic: [4]float64{1: -1}, Limit: maxForce},
}

// fusedLeapfrog is a whole leapfrog trajectory with the target's force and a learned step size. The coordinates move
// independently, so one kernel makes all their kicks and drifts. It carries their derivatives along in forward mode,
// and the tape keeps only those.
type fusedLeapfrog struct {
	stepSize autodiff.Param
	steps    int
}

// Drift implements [moves.Drifter].
func (m *fusedLeapfrog) Drift(t *phase.Tile, p autodiff.Var) {
	const maxRows = 256 // keeps each call of the kernel short
	t.Forces += m.steps + 1
	wells := p.Len() / 2
	for half := range forceByHalf {
		endOfHalf := (half + 1) * wells
		for first := half * wells; first < endOfHalf; first += maxRows {
			end := min(first+maxRows, endOfHalf)
			m.integrate(&t.Tape, t.X.Slice(first, end), p.Slice(first, end), &forceByHalf[half])
		}
	}
}

func (m *fusedLeapfrog) integrate(t *autodiff.Tape, x, p autodiff.Var, force *fused.Well) {
	var derivatives []kernels.Row
	if t.Recording() {
		derivatives = t.Arena.Rows(fused.WellTangents * x.Len())
		t.Push(autodiff.Node{Rule: m, X: x, Z: p, Old: derivatives})
	}
	t.Kernels.Wells(x.Value, p.Value, derivatives, force, t.Values(m.stepSize)[0], m.steps)
}

// Backward implements [autodiff.Rule]. It is the chain rule with the derivatives that the kernel left in node.Old.
func (m *fusedLeapfrog) Backward(t *autodiff.Tape, node *autodiff.Node) {
	x, p := node.X, node.Z
	n := x.Len()

	// Each of these has n rows for the final x, and then n rows for the final p.
	byX := node.Old[:2*n]
	byP := node.Old[2*n : 4*n]
	byStepSize := node.Old[4*n:]
	finalAdjoints := t.Arena.Rows(2 * n)
	copy(finalAdjoints, x.Adjoint)
	copy(finalAdjoints[n:], p.Adjoint)

	t.Kernels.Mul(x.Adjoint, byX, finalAdjoints)
	t.Kernels.MulAdd(x.Adjoint, byX[n:], finalAdjoints[n:])
	t.Kernels.Mul(p.Adjoint, byP, finalAdjoints)
	t.Kernels.MulAdd(p.Adjoint, byP[n:], finalAdjoints[n:])
	t.Kernels.Dots(t.Gradient(m.stepSize), byStepSize, finalAdjoints, 2*n, 0)
}
