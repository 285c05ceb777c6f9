package phi4

import (
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// widening is a transport that widens the other modes where the constant one is small, because the magnetisation is
// part of their mass. Without it, training shuns the region between the two phases, and the weights there get a heavy
// tail.
type widening struct {
	sites    int
	exponent kernels.Quartic  // of the nearness exp(-u[0]^2 / <u[0]^2>), which falls from 1 at u[0] = 0
	filter   *autodiff.Matrix // from the nearness to the log of each mode's factor
}

// typicalNearness lies between the nearness's mean in the symmetric phase, 1/sqrt(3), and in the broken one, 1/e. It is
// subtracted, so that a mode's typical width stays.
const typicalNearness = 0.45

func (b *meanFieldBuilder) widening() *widening {
	square := b.peak*b.peak + b.widths[0]*b.widths[0]

	// This is the share of a mode's stiffness that the constant mode makes.
	share := func(i int) float64 { return min(1, 12*b.lambda*square/float64(b.Rows)/b.modeStiffness(i+1)) }
	filter := b.Layout.Filter(b.Rows-1, autodiff.Filter{Start: share, Unit: share, Shift: b.Layout.Curve(b.others)})
	return &widening{b.Rows, kernels.Quartic{2: -1 / square}, autodiff.Column(filter)}
}

func (w *widening) Map(t *phase.Tile, inverse bool, h float64) {
	if w.sites == 1 {
		return
	}
	sign := 1.0
	if inverse {
		sign = -1
	}
	nearness := t.New(1)
	t.Poly(nearness, &w.exponent, t.X.Slice(0, 1))
	t.Exp(nearness, nearness)
	t.ScaleShift(nearness, sign, -typicalNearness*sign, nearness)

	factors := t.New(w.sites - 1)
	w.filter.Apply(&t.Tape, factors, nearness)
	t.AddSum(t.Work, h, factors)
	t.Exp(factors, factors)
	others := t.X.Slice(1, w.sites)
	t.Mul(others, others, factors)
}
