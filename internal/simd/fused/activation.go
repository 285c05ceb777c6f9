package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/internal/simd/elementary"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// Affine is the map x -> Gain*x + Shift, with a row for each channel of a site. The zero Affine is the identity.
type Affine struct {
	Gain, Shift []kernels.Row
}

// SiLU applies the sigmoid linear unit (Elfwing, Uchibe and Doya, 2017). It sets y = u / (1 + exp(-u)) for
// u = before(x), and slope to the derivative of y by u unless slope is nil.
func (s Set) SiLU(y, slope, x []kernels.Row, before Affine) {
	n := len(y)
	channels := len(before.Gain)
	if channels > 0 && n%channels != 0 {
		panic("fused: part of a site in SiLU")
	}
	if !s.plain(n) {
		var args abi.Args
		args.P[0] = abi.Out(y, n)
		args.P[1] = abi.In(x, n)
		if slope != nil {
			args.P[2] = abi.Out(slope, n)
		}
		args.P[5] = abi.InAll(elementary.Table)
		args.N[0] = 1 // without an affine map, all rows count as one site
		args.N[1] = n
		if channels > 0 {
			args.P[3] = abi.In(before.Gain, channels)
			args.P[4] = abi.In(before.Shift, channels)
			args.N[0] = n / channels
			args.N[1] = channels
		}
		asm.Call(s.native.SiLU, &args)
		return
	}
	for i := range y {
		for l, u := range x[i] {
			if channels > 0 {
				u = math.FMA(u, before.Gain[i%channels][l], before.Shift[i%channels][l])
			}
			gate := elementary.Logistic(u)
			y[i][l] = u * gate
			if slope != nil {
				slope[i][l] = math.FMA(y[i][l], 1-gate, gate)
			}
		}
	}
}
