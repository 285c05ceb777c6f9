package phi4

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/autodiff"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/lattice"
)

// momenta returns k^2 = sum of 4 sin^2(k_mu / 2) for each mode. Mode 0 is the constant one.
func momenta(shape lattice.Shape) []float64 {
	k2 := []float64{0}
	for _, extent := range shape {
		longer := make([]float64, 0, len(k2)*extent)
		for _, sum := range k2 {
			for n := range extent {
				longer = append(longer, sum+2-2*math.Cos(2*math.Pi*float64(n)/float64(extent)))
			}
		}
		k2 = longer
	}
	return k2
}

// stiffness returns the second derivative of the quadratic part of the action along a mode.
func (c couplings) stiffness(k2 float64) float64 {
	return 2*(1-2*c.lambda) + 2*c.kappa*(k2-2*float64(len(c.shape)))
}

// hartley is the real Fourier transform, axis by axis, with cos + sin as its kernel. It is orthogonal and its own
// inverse, and it makes the quadratic part of the action diagonal.
type hartley struct {
	shape    lattice.Shape
	matrices [][]float64
}

func newHartley(shape lattice.Shape) *hartley {
	h := &hartley{shape: shape}
	for _, n := range shape {
		matrix := make([]float64, n*n)
		for i := range matrix {
			sin, cos := math.Sincos(2 * math.Pi * float64(i/n*(i%n)%n) / float64(n))
			matrix[i] = (cos + sin) / math.Sqrt(float64(n))
		}
		h.matrices = append(h.matrices, matrix)
	}
	return h
}

// Rotate transforms the first axis and moves it to the end, until the axes are back in order.
func (h *hartley) Rotate(t *autodiff.Tape, x []kernels.Row, _ bool) {
	defer t.Arena.Release(t.Arena.Mark())
	from, to := x, t.Arena.Rows(len(x))
	for axis, n := range h.shape {
		t.Kernels.MatMul(to, h.matrices[axis], from, kernels.Product{M: n, N: len(x) / n, K: n, Transpose: true})
		from, to = to, from
	}
	if len(h.shape)%2 == 1 {
		copy(x, from)
	}
}

// filterBasis makes filters piecewise linear in log k^2, with a value of their own at k = 0. The knots are the same
// on every lattice, so a model can move to another size.
func filterBasis(k2 []float64) *autodiff.Basis {
	const (
		knots           = 7
		lowest, highest = 0.03, 8.0
	)
	b := &autodiff.Basis{Knots: 1 + knots, Place: make([]float64, len(k2))}
	for i := 1; i < len(k2); i++ {
		b.Place[i] = 1 + (knots-1)*math.Log(min(max(k2[i], lowest), highest)/lowest)/math.Log(highest/lowest)
		b.Place[i] = min(b.Place[i], knots)
	}
	return b
}
