package nn

import (
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// matrices maps the learned weights of a layer to the coefficients that its kernels read.
//
// The parameters are a matrix for each tap: number (tap*in + k)*out + i is the weight of input k for output i. The
// coefficients are a matrix for each evaluation point of Winograd's algorithm, which is a fixed linear combination of
// those of the taps. A second set serves the backward pass: it is made of the transposes, with the taps mirrored.
type matrices struct {
	in, out, taps, points int

	// The share of each tap in each point, in the two orders that MatMul needs.
	toPoints []float64 // at tap*points + point
	toTaps   []float64 // at point*taps + tap

	size     int            // the coefficients from one matrix to the next, with padding
	weights  autodiff.Param // of the forward pass
	adjoints autodiff.Param // of the backward pass, which also sums the whole gradient there
}

// matrices adds weights that start uniform within bound of zero.
func (b *Builder) matrices(in, out, taps, points int, bound float64, share func(point, tap int) float64) *matrices {
	m := &matrices{in: in, out: out, taps: taps, points: points}
	m.size = min(out*kernels.Padded(in), in*kernels.Padded(out))
	for i := range taps * points {
		m.toPoints = append(m.toPoints, share(i%points, i/points))
		m.toTaps = append(m.toTaps, share(i/taps, i%taps))
	}
	n := points * m.size
	both := b.Layout.Derived(b.uniform(taps*in*out, bound), 2*n, m)
	m.weights, m.adjoints = both.Slice(0, n), both.Slice(n, 2*n)
	return m
}

// transposedGradient reports whether the gradient is summed as that of the transpose. Its kernel pads one side of a
// matrix to a multiple of 8, and this picks the side that wastes less.
func (m *matrices) transposedGradient() bool {
	return m.out*kernels.Padded(m.in) < m.in*kernels.Padded(m.out)
}

// mirror returns the tap that steps the opposite way.
func (m *matrices) mirror(tap int) int { return m.taps - 1 - tap }

// Expand implements [autodiff.Map].
func (m *matrices) Expand(params, coef []float64) {
	// Put each tap's matrix into the order that the dense kernel reads.
	byTap, mirrored := make([]float64, m.taps*m.size), make([]float64, m.taps*m.size)
	for tap := range m.taps {
		forward, backward := byTap[tap*m.size:], mirrored[m.mirror(tap)*m.size:]
		for k := range m.in {
			for i, w := range params[(tap*m.in+k)*m.out:][:m.out] {
				forward[fused.DenseIndex(m.in, m.out, k, i)] = w
				backward[fused.DenseIndex(m.out, m.in, i, k)] = w
			}
		}
	}

	// Combine the taps into the points.
	shape := fused.Product{M: m.points, N: m.size / kernels.Lanes, K: m.taps}
	fused.Best().MatMul(kernels.Rows(coef), m.toPoints, kernels.Rows(byTap), shape)
	fused.Best().MatMul(kernels.Rows(coef[m.points*m.size:]), m.toPoints, kernels.Rows(mirrored), shape)
}

// Pull implements [autodiff.Map]. It reads only the gradient by the matrices of the backward pass.
func (m *matrices) Pull(coefGradient, gradient []float64) {
	mirrored := make([]float64, m.taps*m.size)
	shape := fused.Product{M: m.taps, N: m.size / kernels.Lanes, K: m.points}
	fused.Best().MatMul(kernels.Rows(mirrored), m.toTaps, kernels.Rows(coefGradient[m.points*m.size:]), shape)

	transposed := m.transposedGradient()
	for tap := range m.taps {
		sums := mirrored[m.mirror(tap)*m.size:]
		for k := range m.in {
			byOutput := gradient[(tap*m.in+k)*m.out:][:m.out]
			for i := range byOutput {
				if transposed {
					byOutput[i] += sums[fused.DenseIndex(m.out, kernels.Padded(m.in), i, k)]
				} else {
					byOutput[i] += sums[fused.DenseIndex(m.in, kernels.Padded(m.out), k, i)]
				}
			}
		}
	}
}

// backward adds to the gradient, and then sets the adjoints of x from those of y, for a batch b of forward products.
// xAdjoint may be x. noBias is a zero for each input.
func (m *matrices) backward(t *autodiff.Tape, xAdjoint, yAdjoint, x []kernels.Row, noBias []float64, b fused.Batch) {
	transposed := fused.Batch{
		Count: b.Count, In: b.Out, Out: b.In,
		InStep: b.OutStep, OutStep: b.InStep, MatrixStep: b.MatrixStep,
	}
	if m.transposedGradient() {
		t.Kernels.Outer(t.Gradient(m.adjoints), x, yAdjoint, transposed)
	} else {
		t.Kernels.Outer(t.Gradient(m.adjoints), yAdjoint, x, b)
	}
	t.Kernels.Dense(xAdjoint, t.Values(m.adjoints), noBias, yAdjoint, transposed)
}
