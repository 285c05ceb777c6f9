package autodiff

import "github.com/nhmc-batch/nhmc/internal/simd/fused"

// Matrix is a learned linear map from In blocks of rows to Out blocks of rows. It treats all rows of a block alike.
type Matrix struct {
	In, Out int

	weights    Param // input k, output i is at k*Out + i
	transposed Param // the same numbers at i*In + k, for the adjoint. The gradient goes to weights alone
}

// Column returns the matrix with one input that multiplies it by each coefficient of p.
func Column(p Param) *Matrix { return &Matrix{In: 1, Out: p.n, weights: p, transposed: p} }

// set stores weights among the coefficients, in both orders.
func (m *Matrix) set(coef, weights []float64) {
	for e, w := range weights {
		k, i := e/m.Out, e%m.Out
		coef[m.weights.at+e] = w
		coef[m.transposed.at+i*m.In+k] = w
	}
}

// Apply sets y to the product of the matrix and x. y must be another variable.
func (m *Matrix) Apply(t *Tape, y, x Var) {
	if t.Recording() {
		t.Push(Node{Rule: m, Y: y, X: x, Old: t.Save(x.Value)})
	}
	t.Kernels.MatMul(y.Value, t.Values(m.weights), x.Value, fused.Product{M: m.Out, N: x.Len() / m.In, K: m.In})
}

// Backward implements [Rule].
func (m *Matrix) Backward(t *Tape, n *Node) {
	columns := n.X.Len() / m.In
	shape := fused.Product{M: m.In, N: columns, K: m.Out, Accumulate: true}
	t.Kernels.MatMul(n.X.Adjoint, t.Values(m.transposed), n.Y.Adjoint, shape)
	gradient := t.Gradient(m.weights)
	for k := range m.In {
		t.Kernels.Dots(gradient[k*m.Out:][:m.Out], n.Y.Adjoint, n.Old[k*columns:], columns, 0)
	}
	clear(n.Y.Adjoint)
}
