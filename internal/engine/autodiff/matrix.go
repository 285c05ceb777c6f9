package autodiff

import "github.com/nhmc-batch/nhmc/internal/simd/fused"

// Matrix is a learned linear map from In blocks of rows to Out blocks of rows.
type Matrix struct {
	In, Out int

	weights    Param // input k, output i is at k*Out + i
	transposed Param
}

// Column returns the matrix with one input that multiplies it by each coefficient of p.
func Column(p Param) *Matrix { return &Matrix{1, p.n, p, p} }

// Apply sets y to the product of the matrix and x. y must be another variable.
func (m *Matrix) Apply(t *Tape, y, x Var) {
	if t.Recording() {
		t.Push(Node{Rule: m, Y: y, X: x, Old: t.Save(x.Value)})
	}
	t.Kernels.MatMul(y.Value, t.Values(m.weights), x.Value, fused.Product{M: m.Out, N: x.Len() / m.In, K: m.In})
}

// Backward implements Rule.
func (m *Matrix) Backward(t *Tape, n *Node) {
	columns, gradient := n.X.Len()/m.In, t.Gradient(m.weights)
	shape := fused.Product{M: m.In, N: columns, K: m.Out, Accumulate: true}
	t.Kernels.MatMul(n.X.Adjoint, t.Values(m.transposed), n.Y.Adjoint, shape)
	for k := range m.In {
		t.Kernels.Dots(gradient[k*m.Out:][:m.Out], n.Y.Adjoint, n.Old[k*columns:], columns, 0)
	}
	clear(n.Y.Adjoint)
}
