package manywell

import (
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// forceLimit is far beyond the forces of typical paths. It keeps the others from overflowing.
const forceLimit = 1e4

// halves has the forces on the first and on the second half of a path's state.
var halves = [...]fused.Well{{Cubic: [4]float64(wellForce[:]), Limit: forceLimit}, {Cubic: [4]float64{1: -1}, Limit: forceLimit}}

// trajectory is leapfrog with the target's force and a learned step. The coordinates move independently, so all its
// kicks and drifts are one operation.
type trajectory struct {
	step  autodiff.Param
	steps int
}

// Drift implements [moves.Drifter].
func (m *trajectory) Drift(t *phase.Tile, p autodiff.Var) {
	t.Forces += m.steps + 1
	const maxRows = 256 // keeps each call of the kernel short
	wells := p.Len() / 2
	for half := range halves {
		for first, last := half*wells, (half+1)*wells; first < last; first += maxRows {
			end := min(first+maxRows, last)
			m.move(&t.Tape, t.X.Slice(first, end), p.Slice(first, end), &halves[half])
		}
	}
}

func (m *trajectory) move(t *autodiff.Tape, x, p autodiff.Var, force *fused.Well) {
	var tangents []kernels.Row
	if t.Recording() {
		tangents = t.Arena.Rows(fused.WellTangents * x.Len())
		t.Push(autodiff.Node{Rule: m, X: x, Z: p, Old: tangents})
	}
	t.Kernels.Wells(x.Value, p.Value, tangents, force, t.Values(m.step)[0], m.steps)
}

// Backward implements [autodiff.Rule].
func (m *trajectory) Backward(t *autodiff.Tape, node *autodiff.Node) {
	n := node.X.Len()
	ends, terms := t.Arena.Rows(2*n), node.Old
	copy(ends, node.X.Adjoint)
	copy(ends[n:], node.Z.Adjoint)
	for _, first := range [...][]kernels.Row{node.X.Adjoint, node.Z.Adjoint} {
		t.Kernels.Mul(first, terms, ends)
		t.Kernels.MulAdd(first, terms[n:], ends[n:])
		terms = terms[2*n:]
	}
	t.Kernels.Dots(t.Gradient(m.step), terms, ends, 2*n, 0)
}
