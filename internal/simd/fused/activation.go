package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/internal/simd/elementary"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// Affine is the map x -> Gain*x + Shift, whose rows repeat along x. The zero Affine is the identity.
type Affine struct {
	Gain, Shift []kernels.Row
}

// SiLU sets y = u / (1 + exp(-u)) for u = before(x), and slope to its derivative by u unless slope is nil.
func (s Set) SiLU(y, slope, x []kernels.Row, before Affine) {
	n, period := len(y), len(before.Gain)
	if period > 0 && n%period != 0 {
		panic("fused: part of a site in SiLU")
	}
	if !s.plain(n) {
		var c abi.Args
		c.N[0], c.N[1] = 1, n
		c.P[0], c.P[1], c.P[5] = abi.Out(y, n), abi.In(x, n), abi.In(elementary.Table, len(elementary.Table))
		if slope != nil {
			c.P[2] = abi.Out(slope, n)
		}
		if period > 0 {
			c.N[0], c.N[1], c.P[3], c.P[4] = n/period, period, abi.In(before.Gain, period), abi.In(before.Shift, period)
		}
		asm.Call(s.native.SiLU, &c)
		return
	}
	for i := range y {
		for l, u := range x[i] {
			if period > 0 {
				u = math.FMA(u, before.Gain[i%period][l], before.Shift[i%period][l])
			}
			gate := elementary.Logistic(u)
			if y[i][l] = u * gate; slope != nil {
				slope[i][l] = math.FMA(y[i][l], 1-gate, gate)
			}
		}
	}
}
