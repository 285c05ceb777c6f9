package phi4

import (
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// soften widens the other modes where the constant one is small, because the magnetisation is part of their mass.
// Without it, training shuns the region between the two phases, and the weights there get a heavy tail.
type soften struct {
	sites    int
	nearness kernels.Quartic // its exponential falls from 1 at u[0] = 0
	filter   *autodiff.Matrix
}

func (b builder) soften() *soften {
	square := b.peak*b.peak + b.width(0)*b.width(0)
	share := func(i int) float64 { return min(1, 12*b.lambda*square/float64(b.sites)/b.modeStiffness(i+1)) }
	filter := b.layout.Filter(b.sites-1, autodiff.Filter{Start: share, Unit: share, Shift: b.layout.Curve(b.others)})
	return &soften{b.sites, kernels.Quartic{2: -1 / square}, autodiff.Column(filter)}
}

func (s *soften) Map(t *phase.Tile, inverse bool, h float64) {
	if s.sites == 1 {
		return
	}
	sign := 1.0
	if inverse {
		sign = -1
	}
	near, gain, others := t.New(1), t.New(s.sites-1), t.X.Slice(1, s.sites)
	t.Poly(near, &s.nearness, t.X.Slice(0, 1))
	t.Exp(near, near)
	t.ScaleShift(near, sign, -0.45*sign, near) // about its mean, so that the typical width stays
	s.filter.Apply(&t.Tape, gain, near)
	t.AddSum(t.Work, h, gain)
	t.Exp(gain, gain)
	t.Mul(others, others, gain)
}
