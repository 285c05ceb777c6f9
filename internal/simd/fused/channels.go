package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// The kernels in this file work on fields that hold all channels of a site together.

// channelArgs checks that so many rows are whole sites, and returns the counts that the assembly takes for them.
func channelArgs(rows, channels int) (args abi.Args) {
	if rows < 1 || channels < 1 || rows%channels != 0 {
		panic("fused: a field is not made of whole sites")
	}
	args.N[0] = rows / channels // sites
	args.N[1] = channels
	args.N[2] = channels * rowBytes
	return args
}

// Moments sets the first half of sums to each channel's sum over sites of x, and the second half to that of x*z.
// Unless gate is nil, x is first multiplied by it, in place.
func (s Set) Moments(sums, x, z, gate []kernels.Row) {
	channels := len(sums) / 2
	clear(sums)
	args := channelArgs(len(x), channels)
	if s.native != nil {
		args.P[0] = abi.Out(sums, 2*channels)
		args.P[1] = abi.In(x, len(x))
		args.P[2] = abi.In(z, len(x))
		if gate != nil {
			args.P[1] = abi.Out(x, len(x))
			args.P[3] = abi.In(gate, len(x))
		}
		asm.Call(s.native.Moments, &args)
		return
	}
	if gate != nil {
		s.Mul(x, x, gate)
	}
	for i := range x {
		sumX, sumXZ := &sums[i%channels], &sums[channels+i%channels]
		for l, v := range &x[i] {
			sumX[l] += v
			sumXZ[l] = math.FMA(v, z[i][l], sumXZ[l])
		}
	}
}

// Recombine sets y = a + b*x + c*y, where factors holds a, b and c, each with a row for every channel.
func (s Set) Recombine(y, x, factors []kernels.Row) {
	channels := len(factors) / 3
	args := channelArgs(len(y), channels)
	if s.native != nil {
		args.P[0] = abi.Out(y, len(y))
		args.P[1] = abi.In(x, len(y))
		args.P[2] = abi.In(factors, 3*channels)
		asm.Call(s.native.Recombine, &args)
		return
	}
	for i := range y {
		channel := i % channels
		a, b, c := &factors[channel], &factors[channels+channel], &factors[2*channels+channel]
		for l, v := range &x[i] {
			y[i][l] = math.FMA(c[l], y[i][l], math.FMA(b[l], v, a[l]))
		}
	}
}
