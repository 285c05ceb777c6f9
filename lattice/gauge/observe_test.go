package gauge

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// walk returns tr / N in one lane of the product along a path, link by link. A step is +-(mu + 1).
func (f *fixture) walk(site int, steps []int, lane int) complex128 {
	product := fused.Links{Rows: make([]kernels.Row, f.linkRows)}
	for i, step := range slices.Backward(steps) {
		mu, form := max(step, -step)-1, fused.DaggerLeft
		if step > 0 {
			site, form = f.shape.Shift(site, mu, -1), 0
		}
		link := fused.Links{Rows: f.x[f.linkAt(site, mu)*f.linkRows:][:f.linkRows]}
		if step < 0 {
			site = f.shape.Shift(site, mu, 1)
		}
		if i == len(steps)-1 {
			f.tile.Kernels.LinkMul(f.Link, fused.DaggerLeft, product, link, link) // the identity
		}
		f.tile.Kernels.LinkMul(f.Link, form, product, link, product)
	}
	return f.Trace(product.Rows, lane)
}

// The long axes are cut into unequal patches, and SU(3) on the first shape is large enough to be shared.
func TestLoopsAreProductsAlongTheirPaths(t *testing.T) {
	const lane = 5 // any would do
	forEachTheory(t, []string{"53x55", "5x4x17", "2x3x2x4"}, func(t *testing.T, f *fixture) {
		want := map[string]float64{}
		var polyakov complex128
		for site := range f.shape.Sites() {
			for size := 1; size <= f.maxLoopSize(); size++ {
				side := func(step int) []int { return slices.Repeat([]int{step}, size) }
				for nu := 1; nu <= f.dimensions(); nu++ {
					for mu := 1; mu < nu; mu++ {
						loop := slices.Concat(side(mu), side(nu), side(-mu), side(-nu))
						want[loopName(size)] += real(f.walk(site, loop, lane)) / float64(f.plaquettes())
					}
				}
			}
			if site%f.times() == 0 {
				polyakov += f.walk(site, slices.Repeat([]int{f.dimensions()}, f.times()), lane)
			}
		}
		want[polyakovName] = cmplx.Abs(polyakov) / float64(f.spatialSites())
		want[polyakovSquareName] = want[polyakovName] * want[polyakovName]
		got := f.measure(f.x)[1:]
		for name, value := range want {
			if found := got[f.column(name)][lane]; !(math.Abs(found-value) < 1e-13) {
				t.Errorf("%s is %v; want %v", name, found, value)
			}
		}
	})
}
