package cluster

import (
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// flow swells the cluster, and then moves it along a learned pair field v.
//
// A step x + v(x) has no closed-form inverse. So the move draws a twin y = x + gap * z, with z standard normal, and
// applies the shears x += v(y), y += v(x), which keep volume and are easily undone. The work gains the change of z^2 / 2,
// which estimates minus the divergence of v without any bias in the weights.
type flow struct{ *target }

const (
	rateCount = 1 + len(kernels.Quartic{})
	gap       = 0.02
)

// bernstein returns h times the polynomial with weights w in Bernstein's basis, which least squares can tell apart.
func bernstein(h float64, w *[5]float64) kernels.Quartic {
	return kernels.Quartic{
		h * w[0], 4 * h * (w[1] - w[0]), 6 * h * (w[2] - 2*w[1] + w[0]), 4 * h * (w[3] - 3*(w[2]-w[1]) - w[0]),
		h * (w[4] - 4*(w[3]+w[1]) + 6*w[2] + w[0]),
	}
}

func (flow) Rates(float64) []float64 { return make([]float64, rateCount) }

func (f flow) Transport(t *phase.Tile, from, to float64, rates []float64, inverse bool, h float64, slopes []kernels.Row) {
	z := t.Normal(f.Rows()).Value
	if slopes != nil {
		f.addSlopes(t, slopes, from, to, rates, z)
	}
	f.move(t, t.X.Value, z, to-from, rates, inverse, h, &t.Work.Value[0])
}

// move overwrites z.
func (f flow) move(t *phase.Tile, x, z []kernels.Row, step float64, rates []float64, inverse bool, h float64, work *kernels.Row) {
	k, y := t.Kernels, z
	if t.Forces += 2; inverse {
		step = -step
	}
	field := bernstein(step, (*[5]float64)(rates[1:]))
	swell, logDet := kernels.Exp(step*rates[0]), kernels.Fill(step*rates[0]*f.freedoms())
	k.Axpy(work.One(), h, logDet.One())
	k.SumProducts(work, h/2, z, z)
	if !inverse {
		k.Scale(x, swell, x)
	}
	k.Scale(y, gap, z)
	k.Axpy(y, 1, x)
	if inverse {
		k.PairField(y, &field, x)
	}
	k.PairField(x, &field, y)
	if !inverse {
		k.PairField(y, &field, x)
	}
	k.Axpy(y, -1, x)
	k.SumProducts(work, -h/(2*gap*gap), y, y)
	if inverse {
		k.Scale(x, swell, x)
	}
}

// addSlopes takes differences of the work, with the same twin.
func (f flow) addSlopes(t *phase.Tile, slopes []kernels.Row, from, to float64, rates []float64, z []kernels.Row) {
	const nudge = 1e-4
	work := func(rates []float64) (sum kernels.Row) {
		defer t.Arena.Release(t.Arena.Mark())
		x, energy := t.Save(t.X.Value), t.Arena.Row()
		f.move(t, x, t.Save(z), to-from, rates, false, -1, &sum)
		f.EnergyAt(t, to, x, energy, nil)
		t.Kernels.Axpy(sum.One(), 1, energy.One())
		return sum
	}
	unchanged := work(rates)
	for i := range slopes {
		nudged := [rateCount]float64(rates)
		nudged[i] += nudge
		changed := work(nudged[:])
		t.Kernels.Axpy(changed.One(), -1, unchanged.One())
		t.Kernels.Axpy(slopes[i:i+1], 1/nudge, changed.One())
	}
}
