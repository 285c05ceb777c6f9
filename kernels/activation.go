package kernels

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/abi"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

const logisticReach = 700

func logistic(x float64) float64 {
	even, odd, biased := pade(min(max(x, -logisticReach), logisticReach), rounder)
	up := float64((even + odd) * powerOfTwo(biased))
	return up / (up + (even - odd))
}

// Logistic sets y = 1 / (1 + exp(-x)). It does not fall below exp(-700).
func (s Set) Logistic(y, x []Row) {
	if !s.plain(len(y)) {
		mapRows(s.native.Logistic, y, x, elementaryTable)
		return
	}
	apply(y, x, logistic)
}

// Affine is the map x -> Gain*x + Shift, whose rows repeat along x. The zero Affine is the identity.
type Affine struct {
	Gain, Shift []Row
}

// SiLU sets y = u / (1 + exp(-u)) for u = before(x), and slope to its derivative by u unless slope is nil.
func (s Set) SiLU(y, slope, x []Row, before Affine) {
	n, period := len(y), len(before.Gain)
	if period > 0 && n%period != 0 {
		panic("kernels: part of a site in SiLU")
	}
	if !s.plain(n) {
		var c abi.Args
		c.N[0], c.N[1] = 1, n
		c.P[0], c.P[1], c.P[5] = out(y, n), in(x, n), in(elementaryTable, len(elementaryTable))
		if slope != nil {
			c.P[2] = out(slope, n)
		}
		if period > 0 {
			c.N[0], c.N[1], c.P[3], c.P[4] = n/period, period, in(before.Gain, period), in(before.Shift, period)
		}
		asm.Call(s.native.SiLU, &c)
		return
	}
	for i := range y {
		for l, u := range x[i] {
			if period > 0 {
				u = math.FMA(u, before.Gain[i%period][l], before.Shift[i%period][l])
			}
			gate := logistic(u)
			if y[i][l] = u * gate; slope != nil {
				slope[i][l] = math.FMA(y[i][l], 1-gate, gate)
			}
		}
	}
}
