package phi4

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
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

// hartley is the discrete Hartley transform (Bracewell, 1983): the real Fourier transform, axis by axis, with cos + sin
// as its kernel. It is orthogonal and its own inverse, and it makes the quadratic part of the action diagonal.
type hartley []hartleyAxis

// hartleyAxis is a dense transform of a short length, and the steps that double it up to the extent.
type hartleyAxis struct {
	short    int
	scale    float64
	matrix   []float64
	twiddles [][]float64
}

// fastLength has a kernel of its own.
const fastLength = 8

func shortLength(extent int) int {
	for extent > fastLength && extent%2 == 0 {
		extent /= 2
	}
	return extent
}

// denseTerms returns how many more products a site takes than if every extent were a power of two.
func denseTerms(shape lattice.Shape) (terms int) {
	for _, extent := range shape {
		terms += max(0, shortLength(extent)-fastLength)
	}
	return terms
}

func newHartley(shape lattice.Shape) (h hartley) {
	for _, extent := range shape {
		a := hartleyAxis{short: shortLength(extent), scale: 1 / math.Sqrt(float64(extent))}
		for i, n := 0, a.short; i < n*n; i++ {
			sin, cos := math.Sincos(2 * math.Pi * float64(i/n*(i%n)%n) / float64(n))
			a.matrix = append(a.matrix, (cos+sin)*a.scale)
		}
		for m := a.short; m < extent; m *= 2 {
			var twiddles []float64
			for k := 1; k < m; k++ {
				sin, cos := math.Sincos(math.Pi * float64(k) / float64(m))
				twiddles = append(twiddles, cos, sin)
			}
			a.twiddles = append(a.twiddles, twiddles)
		}
		h = append(h, a)
	}
	return h
}

// Rotate implements [autodiff.Orthogonal].
func (h hartley) Rotate(t *autodiff.Tape, x []kernels.Row, _ bool) { h.transform(t, x, x) }

// transform sets y, which may be x, to the transform of x. It transforms the first axis and moves it to the end, until
// the axes are back in order.
func (h hartley) transform(t *autodiff.Tape, y, x []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	to, next := t.Arena.Rows(len(x)), y
	for i := range h {
		a := &h[i]
		if a.short == fastLength {
			t.Kernels.HartleyEight(to, a.scale, x)
		} else {
			shape := fused.Product{M: a.short, N: len(x) / a.short, K: a.short, Transpose: true}
			t.Kernels.MatMul(to, a.matrix, x, shape)
		}
		x, to, next = to, next, to
		for _, twiddles := range a.twiddles {
			t.Kernels.HartleyJoin(to, twiddles, x)
			x, to, next = to, next, to
		}
	}
	if &x[0] != &y[0] {
		copy(y, x)
	}
}

// filterBases make filters piecewise linear in log k^2, with a value of their own at k = 0. The knots are the same
// on every lattice, so a model can move to another size.
func filterBases(k2 []float64) (all, others *autodiff.Basis) {
	const (
		knots           = 7         // about one for each factor of e
		lowest, highest = 0.03, 8.0 // the range of k^2 on 36x36
	)
	places := make([]float64, len(k2))
	for i := 1; i < len(k2); i++ {
		places[i] = min(knots, 1+(knots-1)*math.Log(max(k2[i], lowest)/lowest)/math.Log(highest/lowest))
	}
	return autodiff.NewBasis(1+knots, places), autodiff.NewBasis(1+knots, places[1:])
}
