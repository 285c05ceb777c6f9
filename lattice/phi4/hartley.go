package phi4

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/lattice"
)

// hartley is the discrete Hartley transform (Bracewell, 1983): the real Fourier transform, axis by axis, with cos + sin
// as its kernel. It is orthogonal and its own inverse, and it makes the quadratic part of the action diagonal.
type hartley []hartleyAxis

// hartleyAxis is a dense transform of a short length, and the steps that double it up to the extent.
type hartleyAxis struct {
	extent   int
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
		a := hartleyAxis{extent: extent, short: shortLength(extent), scale: 1 / math.Sqrt(float64(extent))}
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

// transform sets y, which may be x, to the transform of x. If the run is stopped, a large y then means nothing.
func (h hartley) transform(t *autodiff.Tape, y, x []kernels.Row) {
	if !t.Shares(len(x)) {
		h.transformInCache(t, y, x)
		return
	}
	if &x[0] != &y[0] {
		t.Shared().Copy(y, x)
	}
	h.transformShared(t, y)
}

func (h hartley) transformInCache(t *autodiff.Tape, y, x []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	result := h.cycle(t.Kernels, x, t.Arena.Rows(len(x)), y)
	if &result[0] != &y[0] {
		copy(y, result)
	}
}

// cycle transforms the first axis of x and moves it to the end, once for each axis of h. Its steps write to two buffers
// in turn, of which the second may be x. It returns the one that has the result.
func (h hartley) cycle(k fused.Set, x, to, next []kernels.Row) []kernels.Row {
	for i := range h {
		a := &h[i]
		if a.short == fastLength {
			k.HartleyEight(to, a.scale, x)
		} else {
			k.MatMul(to, a.matrix, x, fused.Product{M: a.short, N: len(x) / a.short, K: a.short, Transpose: true})
		}
		x, to, next = to, next, to
		for _, twiddles := range a.twiddles {
			k.HartleyJoin(to, twiddles, x)
			x, to, next = to, next, to
		}
	}
	return x
}

// panelRows is 256 KiB, so that a panel and its spare stay in the L2 cache. A line of the largest extent fits in it.
const panelRows = maxExtent

// transformShared goes through memory once for each axis, and not once for each doubling. It takes the first axes in
// panels of neighbouring lines. The last ones it takes together, as soon as they span no more than a panel.
func (h hartley) transformShared(t *autodiff.Tape, x []kernels.Row) {
	span := len(x) // of the axes that are left
	for ; span > panelRows; h = h[1:] {
		span /= h[0].extent
		h[:1].transformPanels(t, x, span)
	}
	partRows := panelRows / span * span
	t.Team.Split(ceilDiv(len(x), partRows), nil, func(t *autodiff.Tape, part int, _ []kernels.Row) {
		for first := part * partRows; first < min(len(x), (part+1)*partRows); first += span {
			h.transformInCache(t, x[first:][:span], x[first:][:span])
		}
	})
}

// transformPanels transforms x along the only axis of h, whose neighbours lie stride rows apart.
func (h hartley) transformPanels(t *autodiff.Tape, x []kernels.Row, stride int) {
	extent := h[0].extent
	maxLines := panelRows / extent
	across := ceilDiv(stride, maxLines) // the panels that lie side by side
	t.Team.Split(len(x)/(extent*stride)*across, nil, func(t *autodiff.Tape, part int, _ []kernels.Row) {
		firstLine := part % across * maxLines
		field, lines := x[part/across*extent*stride+firstLine:], min(maxLines, stride-firstLine)
		panel := t.Arena.Rows(extent * lines)
		for i := range extent {
			copy(panel[i*lines:][:lines], field[i*stride:])
		}
		panel = h.cycle(t.Kernels, panel, t.Arena.Rows(len(panel)), panel)
		for i := range extent {
			for line := range lines {
				row := panel[line*extent+i] // the compiler moves a local row without a call
				field[i*stride+line] = row
			}
		}
	})
}
