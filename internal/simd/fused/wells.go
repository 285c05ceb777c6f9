package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/internal/simd/elementary"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// Well is a force on one coordinate that is a cubic of that coordinate alone, clipped at plus and minus a limit.
type Well struct {
	Cubic [4]float64 // the constant first
	Limit float64
}

// WellTangents is how many derivatives [Set.Wells] gives for each coordinate: those of the final x and p by the initial
// x, then by the initial p, and then by the step size.
const WellTangents = 6

// Wells moves x and p by steps of leapfrog, of which there is at least one. Unless tangents is nil, it gets the
// derivatives, each as a tile like x. They are carried along in forward mode.
func (s Set) Wells(x, p, tangents []kernels.Row, force *Well, step float64, steps int) {
	n := len(x)
	if !s.plain(n * steps) {
		stepSize := [...]float64{step} // goes by pointer, because the force takes all the scalars
		var args abi.Args
		args.P[0] = abi.Out(x, n)
		args.P[1] = abi.Out(p, n)
		args.P[2] = abi.In(stepSize[:], 1)
		if tangents != nil {
			args.P[3] = abi.Out(tangents, WellTangents*n)
		}
		args.P[5] = abi.InAll(elementary.Table)
		args.N[0] = n
		args.N[1] = steps
		args.N[2] = n * rowBytes // from one tangent to the next
		copy(args.S[:], force.Cubic[:])
		args.S[4] = force.Limit
		asm.Call(s.native.Wells, &args)
		return
	}
	xs, ps := kernels.Flat(x), kernels.Flat(p)
	for i := range xs {
		o := orbit{x: xs[i], p: ps[i], tangents: [...]tangent{byX: {x: 1}, byP: {p: 1}, byStep: {}}}
		o.kick(force, step, 0.5)
		for range steps - 1 {
			o.drift(step)
			o.kick(force, step, 1)
		}
		o.drift(step)
		o.kick(force, step, 0.5)
		xs[i], ps[i] = o.x, o.p
		if tangents == nil {
			continue
		}
		for j, d := range o.tangents {
			kernels.Flat(tangents)[2*j*len(xs)+i] = d.x
			kernels.Flat(tangents)[(2*j+1)*len(xs)+i] = d.p
		}
	}
}

// orbit is one coordinate's position and momentum, and their derivatives.
type orbit struct {
	x, p     float64
	tangents [WellTangents / 2]tangent
}

// tangent is the derivatives of the position and of the momentum by one input.
type tangent struct {
	x, p float64
}

// The inputs, in the order of an orbit's tangents.
const (
	byX = iota
	byP
	byStep
)

func (o *orbit) drift(step float64) {
	for i, d := range o.tangents {
		o.tangents[i].x = math.FMA(step, d.p, d.x)
	}
	o.tangents[byStep].x += o.p
	o.x = math.FMA(step, o.p, o.x)
}

// kick applies the force for a share of a step: a half at both ends of the trajectory, and a whole in between.
func (o *orbit) kick(w *Well, step, share float64) {
	// Horner's rule gives the cubic, and its partial results give the slope.
	c := &w.Cubic
	linear := math.FMA(c[3], o.x, c[2])
	quadratic := math.FMA(linear, o.x, c[1])
	force := math.FMA(quadratic, o.x, c[0])
	slope := math.FMA(math.FMA(c[3], o.x, linear), o.x, quadratic)
	if !(math.Abs(force) < w.Limit) {
		force = min(max(force, -w.Limit), w.Limit)
		slope = 0
	}
	for i, d := range o.tangents {
		o.tangents[i].p = math.FMA(share*step*slope, d.x, d.p)
	}
	o.tangents[byStep].p = math.FMA(share, force, o.tangents[byStep].p)
	o.p = math.FMA(share*step, force, o.p)
}
