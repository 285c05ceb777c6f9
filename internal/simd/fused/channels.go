package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// The kernels in this file work on fields that hold all channels of a site together.

func byChannel(rows, channels int) (c abi.Args) {
	if rows < 1 || channels < 1 || rows%channels != 0 {
		panic("fused: a field is not made of whole sites")
	}
	c.N[0], c.N[1], c.N[2] = rows/channels, channels, channels*rowBytes
	return c
}

// Moments sets the first half of sums to each channel's sum over sites of x, and the second half to that of x*z.
// Unless gate is nil, x is first multiplied by it, in place.
func (s Set) Moments(sums, x, z, gate []kernels.Row) {
	channels := len(sums) / 2
	clear(sums)
	if c := byChannel(len(x), channels); s.native != nil {
		c.P[0], c.P[1], c.P[2] = abi.Out(sums, 2*channels), abi.In(x, len(x)), abi.In(z, len(x))
		if gate != nil {
			c.P[1], c.P[3] = abi.Out(x, len(x)), abi.In(gate, len(x))
		}
		asm.Call(s.native.Moments, &c)
		return
	}
	if gate != nil {
		s.Mul(x, x, gate)
	}
	for i := range x {
		plain, products := &sums[i%channels], &sums[channels+i%channels]
		for l, v := range &x[i] {
			plain[l], products[l] = plain[l]+v, math.FMA(v, z[i][l], products[l])
		}
	}
}

// Recombine sets y = a + b*x + c*y, where factors holds a, b and c, each with a row for every channel.
func (s Set) Recombine(y, x, factors []kernels.Row) {
	channels := len(factors) / 3
	if c := byChannel(len(y), channels); s.native != nil {
		c.P[0], c.P[1], c.P[2] = abi.Out(y, len(y)), abi.In(x, len(y)), abi.In(factors, 3*channels)
		asm.Call(s.native.Recombine, &c)
		return
	}
	for i := range y {
		f := factors[i%channels:]
		for l, v := range &x[i] {
			y[i][l] = math.FMA(f[2*channels][l], y[i][l], math.FMA(f[channels][l], v, f[0][l]))
		}
	}
}
