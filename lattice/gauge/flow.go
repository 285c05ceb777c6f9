package gauge

import (
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// flow is a sweep of Moebius maps, each of which draws a link towards its staples. The strength is a quadratic in the
// squared length of the local field, which the map leaves alone. Its rates are the three terms of that quadratic, and a
// correction to the first for each direction and colour. They do not depend on the size of the lattice.
type flow struct{ *wilson }

const powers = 3

func (h theory) rates() int { return powers + len(h.shape)*maxColours }

// staples is how many a link has, which is also the largest length of a local field.
func (h theory) staples() float64 { return float64(2 * (len(h.shape) - 1)) }

// Rates starts from the strength that leaves no variance at beta = 0, and lets it fall as links get stiffer.
func (f flow) Rates(alpha float64) []float64 {
	rates, sphere := make([]float64, f.rates()), float64(f.Sphere())
	overlap := float64(f.Parts()+1) / 2 // the subgroups of SU(3) count each diagonal entry twice
	stiffness := 0.4 * f.beta(alpha) * f.PartWeight() * f.staples() / sphere
	rates[0] = f.PartWeight() / (8 * (sphere - 1) * overlap) / (1 + stiffness)
	return rates
}

func (f flow) Transport(t *phase.Tile, from, to float64, rates []float64, inverse bool, h float64, slopes []kernels.Row) {
	step, unit, sphere := f.beta(to)-f.beta(from), 1/(f.staples()*f.staples()), f.Sphere()
	if inverse {
		step = -step
	}
	stretches, done := t.Arena.Rows(len(f.blocks)*f.Parts()), 0
	f.sweep(t, t.X.Value, inverse, func(b *block, r, w, scratch []kernels.Row) {
		strength := [3]float64{step * (rates[0] + rates[powers+b.sweep]), step * rates[1] * unit, step * rates[2] * unit * unit}
		stretches[done] = kernels.Fill(1)
		t.Kernels.Moebius(sphere, r, &stretches[done], strength, w)
		if done++; slopes != nil {
			f.addSlopes(t, slopes, b, step, f.beta((from+to)/2), w, scratch)
		}
	})
	t.Kernels.Log(stretches, stretches)
	t.Kernels.Sum(&t.Work.Value[0], -h*float64(sphere-1), stretches)
}

// addSlopes adds the first-order change of the work with each rate. A boost of strength g raises Re w by
// 2 g |Im w|^2, and its log Jacobian is -2 g Re w for each dimension of the sphere.
func (f flow) addSlopes(t *phase.Tile, slopes []kernels.Row, b *block, step, beta float64, w, squares []kernels.Row) {
	sphere, unit := int(f.Sphere()), 1/(f.staples()*f.staples())
	byReal, byImaginary := 2*step*float64(sphere-1), -2*step*beta*f.PartWeight()
	t.Kernels.Mul(squares[:len(w)], w, w)
	var sums [powers]kernels.Row
	for i := 0; i < len(w); i += sphere {
		imaginary := squares[i+1]
		if sphere > 2 {
			t.Kernels.Sum(&imaginary, 1, squares[i+2:i+sphere])
		}
		for l, im := range &imaginary {
			slope, size := byReal*w[i][l]+byImaginary*im, (im+squares[i][l])*unit
			sums[0][l] += slope
			sums[1][l] += slope * size
			sums[2][l] += slope * size * size
		}
	}
	t.Kernels.Axpy(slopes[:powers], 1, sums[:])
	t.Kernels.Axpy(slopes[powers+b.sweep:][:1], 1, sums[:])
}
