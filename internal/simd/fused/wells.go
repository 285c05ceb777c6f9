package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/internal/simd/elementary"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// Well is a force that is a cubic of each number alone, clipped at plus and minus a limit.
type Well struct {
	Cubic [4]float64 // the constant first
	Limit float64
}

// WellTangents is how many derivatives [Set.Wells] gives for each number: those of x and of p, by the first x, by the
// first p, and by the step.
const WellTangents = 6

// Wells moves x and p by steps of leapfrog, of which there is at least one. Unless tangents is nil, it gets the
// derivatives, each as a tile like x.
func (s Set) Wells(x, p, tangents []kernels.Row, force *Well, step float64, steps int) {
	n := len(x)
	if !s.plain(n * steps) {
		var c abi.Args
		size := [...]float64{step}
		c.N[0], c.N[1], c.N[2], c.S[4] = n, steps, n*rowBytes, force.Limit
		copy(c.S[:], force.Cubic[:])
		c.P[0], c.P[1], c.P[2], c.P[5] = abi.Out(x, n), abi.Out(p, n), abi.In(size[:], 1), abi.In(elementary.Table, len(elementary.Table))
		if tangents != nil {
			c.P[3] = abi.Out(tangents, WellTangents*n)
		}
		asm.Call(s.native.Wells, &c)
		return
	}
	xs, ps := kernels.Flat(x), kernels.Flat(p)
	for i := range xs {
		o := orbit{x: xs[i], p: ps[i], tangents: [...][2]float64{{1, 0}, {0, 1}, {0, 0}}}
		o.kick(force, step, 0.5)
		for range steps - 1 {
			o.drift(step)
			o.kick(force, step, 1)
		}
		o.drift(step)
		o.kick(force, step, 0.5)
		xs[i], ps[i] = o.x, o.p
		for j := 0; tangents != nil && j < WellTangents; j++ {
			kernels.Flat(tangents)[j*len(xs)+i] = o.tangents[j/2][j%2]
		}
	}
}

// orbit is one number's position and momentum, and their derivatives.
type orbit struct {
	x, p     float64
	tangents [WellTangents / 2][2]float64
}

const byStep = 2

func (o *orbit) drift(step float64) {
	for i, d := range o.tangents {
		o.tangents[i][0] = math.FMA(step, d[1], d[0])
	}
	o.tangents[byStep][0] += o.p
	o.x = math.FMA(step, o.p, o.x)
}

func (o *orbit) kick(w *Well, step, share float64) {
	c := &w.Cubic
	linear := math.FMA(c[3], o.x, c[2])
	quadratic := math.FMA(linear, o.x, c[1])
	force, slope := math.FMA(quadratic, o.x, c[0]), math.FMA(math.FMA(c[3], o.x, linear), o.x, quadratic)
	if !(math.Abs(force) < w.Limit) {
		force, slope = min(max(force, -w.Limit), w.Limit), 0
	}
	for i, d := range o.tangents {
		o.tangents[i][1] = math.FMA(share*step*slope, d[0], d[1])
	}
	o.tangents[byStep][1] = math.FMA(share, force, o.tangents[byStep][1])
	o.p = math.FMA(share*step, force, o.p)
}
