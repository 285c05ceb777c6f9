package autodiff

import "github.com/nhmc-batch/nhmc/kernels"

// Matrix is a learned linear map from In blocks of rows to Out blocks of rows.
type Matrix struct {
	In, Out int

	weights    Param // input k, output i is at k*Out + i
	transposed Param
}

// Matrix adds a matrix whose weight from input k to output i starts at initial[k*out + i].
func (l *Layout) Matrix(in, out int, initial []float64) *Matrix {
	at := len(l.initial)
	m := &Matrix{In: in, Out: out, weights: l.Direct(initial), transposed: l.reserve(in * out)}
	l.sources = append(l.sources, transposition{m, at})
	return m
}

// Column returns the matrix with one input that multiplies it by each coefficient of p.
func Column(p Param) *Matrix { return &Matrix{1, p.n, p, p} }

// transposition keeps the copy of a matrix that its adjoint multiplies by.
type transposition struct {
	*Matrix
	from int
}

func (s transposition) expand(params, coef []float64) {
	from, to := params[s.from:], coef[s.transposed.at:]
	for k := range s.In {
		for i := range s.Out {
			to[i*s.In+k] = from[k*s.Out+i]
		}
	}
}

func (transposition) pull(_, _, _ []float64) {}

// Apply sets y to the product of the matrix and x, or adds it to y. y must be another variable.
func (m *Matrix) Apply(t *Tape, y, x Var, accumulate bool) {
	if t.Recording() {
		n := Node{Rule: m, Y: y, X: x, Old: t.Save(x.Value)}
		if accumulate {
			n.H = 1
		}
		t.Push(n)
	}
	shape := kernels.Product{M: m.Out, N: x.Len() / m.In, K: m.In, Accumulate: accumulate}
	t.Kernels.MatMul(y.Value, t.Values(m.weights), x.Value, shape)
}

var oneSite = kernels.NewStencil(1, func(int) int { return 0 })

// Backward implements Rule.
func (m *Matrix) Backward(t *Tape, n *Node) {
	columns, gradient := n.X.Len()/m.In, t.Gradient(m.weights)
	shape := kernels.Product{M: m.In, N: columns, K: m.Out, Accumulate: true}
	t.Kernels.MatMul(n.X.Adjoint, t.Values(m.transposed), n.Y.Adjoint, shape)
	if columns == 1 && m.In%kernels.Lanes == 0 && m.Out%kernels.Lanes == 0 { // sums over eight lanes alone are slow
		dense := kernels.Convolution{In: m.In, Out: m.Out, Taps: 1, Reads: oneSite}
		t.Kernels.WeightGradient(gradient, n.Y.Adjoint, n.Old, t.Arena.Rows(m.Out), &dense)
	} else {
		for k := range m.In {
			t.Kernels.Dots(gradient[k*m.Out:][:m.Out], n.Y.Adjoint, n.Old[k*columns:], columns, 0)
		}
	}
	if n.H == 0 {
		clear(n.Y.Adjoint)
	}
}
