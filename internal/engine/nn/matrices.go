package nn

import (
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// matrices are the coefficients of a linear map that multiplies by one matrix at each of some points. Each is a fixed
// mix of the learned matrices of the taps, where tap taps-1-t undoes tap t. The adjoint has matrices of its own.
//
// A parameter is number (tap*in + k)*out + i, for input k and output i.
type matrices struct {
	in, out, taps, points int
	mix, unmix            []float64 // the share of a tap in a point, at tap*points + point and at point*taps + tap
	size                  int       // of the room for a matrix
	weights, adjoints     autodiff.Param
}

// turned reports whether the gradient is summed as that of the transpose, which wastes less on padding.
func (m *matrices) turned() bool { return m.out*kernels.Padded(m.in) < m.in*kernels.Padded(m.out) }

func (b *Builder) matrices(in, out, taps, points int, bound float64, share func(point, tap int) float64) *matrices {
	m := &matrices{in: in, out: out, taps: taps, points: points, size: min(out*kernels.Padded(in), in*kernels.Padded(out))}
	for i := range taps * points {
		m.mix, m.unmix = append(m.mix, share(i%points, i/points)), append(m.unmix, share(i/taps, i%taps))
	}
	n := points * m.size
	both := b.Layout.Derived(b.uniform(taps*in*out, bound), 2*n, m)
	m.weights, m.adjoints = both.Slice(0, n), both.Slice(n, 2*n)
	return m
}

// Expand implements [autodiff.Map].
func (m *matrices) Expand(params, coef []float64) {
	byTap, mirrored := make([]float64, m.taps*m.size), make([]float64, m.taps*m.size)
	for term := range m.taps * m.in {
		tap, k := term/m.in, term%m.in
		forward, backward := byTap[tap*m.size:], mirrored[(m.taps-1-tap)*m.size:]
		for i, w := range params[term*m.out:][:m.out] {
			forward[fused.DenseIndex(m.in, m.out, k, i)], backward[fused.DenseIndex(m.out, m.in, i, k)] = w, w
		}
	}
	shape := fused.Product{M: m.points, N: m.size / kernels.Lanes, K: m.taps}
	fused.Best().MatMul(kernels.Rows(coef), m.mix, kernels.Rows(byTap), shape)
	fused.Best().MatMul(kernels.Rows(coef[m.points*m.size:]), m.mix, kernels.Rows(mirrored), shape)
}

// Pull implements [autodiff.Map]. The gradient is by the matrices of the adjoint.
func (m *matrices) Pull(coefGradient, gradient []float64) {
	byTap, turned := make([]float64, m.taps*m.size), m.turned()
	shape := fused.Product{M: m.taps, N: m.size / kernels.Lanes, K: m.points}
	fused.Best().MatMul(kernels.Rows(byTap), m.unmix, kernels.Rows(coefGradient[m.points*m.size:]), shape)
	for term := range m.taps * m.in {
		sums, k, weights := byTap[(m.taps-1-term/m.in)*m.size:], term%m.in, gradient[term*m.out:][:m.out]
		for i := range weights {
			if turned {
				weights[i] += sums[fused.DenseIndex(m.out, kernels.Padded(m.in), i, k)]
			} else {
				weights[i] += sums[fused.DenseIndex(m.in, kernels.Padded(m.out), k, i)]
			}
		}
	}
}

// backward sets the adjoints of x from those of y, and adds to the gradient, for a batch of the forward products.
// zeros is as long as an input.
func (m *matrices) backward(t *autodiff.Tape, xAdjoint, yAdjoint, x []kernels.Row, zeros []float64, b fused.Batch) {
	back := fused.Batch{Count: b.Count, In: b.Out, Out: b.In, InStep: b.OutStep, OutStep: b.InStep, MatrixStep: b.MatrixStep}
	if m.turned() {
		t.Kernels.Outer(t.Gradient(m.adjoints), x, yAdjoint, back)
	} else {
		t.Kernels.Outer(t.Gradient(m.adjoints), yAdjoint, x, b)
	}
	t.Kernels.Dense(xAdjoint, t.Values(m.adjoints), zeros, yAdjoint, back)
}

func zeros(t *autodiff.Tape, n int) []float64 {
	return kernels.Flat(t.Arena.Zeros(kernels.Padded(n) / kernels.Lanes))
}
