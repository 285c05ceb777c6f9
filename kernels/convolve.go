package kernels

import (
	"math"
	"unsafe"

	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// Convolution is the shape of a convolution. A field holds all channels of a site together, padded to a multiple of
// [Lanes] rows, and the weight from input k of tap t to output i is number (t*In + k)*Padded(Out) + i.
type Convolution struct {
	In, Out int
	Taps    int
	Reads   Stencil // for each site, the first row of the input at each tap
}

// Padded returns how many rows a number of channels takes.
func Padded(channels int) int { return (channels + Lanes - 1) &^ (Lanes - 1) }

func (c *Convolution) sites() int {
	if c.In < 1 || c.Out < 1 || c.Taps < 1 || c.Reads.Len() < c.Taps {
		panic("kernels: empty convolution")
	}
	return c.Reads.Len() / c.Taps
}

// Convolve adds the convolution of x to y. It works on groups of four outputs, so it may add to padding too.
func (s Set) Convolve(y []Row, weights []float64, x []Row, c *Convolution) {
	sites, width, outputs := c.sites(), Padded(c.Out), (c.Out+3)&^3
	if s.native == nil {
		for j := range sites * outputs {
			sum, site, i := y[j/outputs*width+j%outputs], j/outputs, j%outputs
			for tap := range c.Taps {
				for k, row := range x[c.Reads.row(site*c.Taps+tap):][:c.In] {
					w := weights[(tap*c.In+k)*width+i]
					for l, v := range row {
						sum[l] = math.FMA(w, v, sum[l])
					}
				}
			}
			y[site*width+i] = sum
		}
		return
	}
	out(y, sites*width)
	in(weights, c.Taps*c.In*width)
	input := in(x, c.Reads.last+c.In)
	var height int
	for i := 0; i < outputs; i += height {
		kernel := s.native.ConvolvePanel
		if height = s.native.PanelHeight; i+height > outputs {
			kernel, height = s.native.ConvolveFour, 4
		}
		call := func(first, pairs, step int) {
			var args asm.Args
			args.N = [...]int{pairs, c.In, 8 * width, c.Taps, step * width * rowBytes, step * 4 * c.Taps}
			args.P[1], args.P[3] = in(weights[i:], 1), in(c.Reads.offsets[first*c.Taps:], 1)
			for lane := 0; lane < Lanes && pairs > 0; lane += s.native.VectorLanes {
				args.P[0], args.P[2] = out(y[first*width+i][lane:], 1), unsafe.Add(input, 8*lane)
				asm.Call(kernel, &args)
			}
		}
		call(0, sites/2, 1)
		call(sites-1, sites%2, 0) // a last site makes a pair with itself
	}
}

// WeightGradient adds to gradient the sum over sites and lanes of input times adjoint. It is laid out as the weights
// would be with Padded(c.In) inputs. It needs as many rows of scratch as adjoint has.
func (s Set) WeightGradient(gradient []float64, adjoint, x, scratch []Row, c *Convolution) {
	sites, width, inputs := c.sites(), Padded(c.Out), Padded(c.In)
	turned := Flat(scratch[:sites*width])
	for site := range sites {
		for i := 0; i < width; i += Lanes {
			block := (*[Lanes]Row)(adjoint[site*width+i:])
			for l := range Lanes {
				*(*Row)(turned[(site*Lanes+l)*width+i:]) = Row{block[0][l], block[1][l], block[2][l], block[3][l], block[4][l], block[5][l], block[6][l], block[7][l]}
			}
		}
	}
	if s.native == nil {
		for term := range c.Taps * inputs {
			sums := gradient[term*width:][:width]
			for site := range sites {
				for l, v := range &x[c.Reads.row(site*c.Taps+term/inputs)+term%inputs] {
					for i, a := range turned[(site*Lanes+l)*width:][:width] {
						sums[i] = math.FMA(v, a, sums[i])
					}
				}
			}
		}
		return
	}
	out(gradient, c.Taps*inputs*width)
	in(x, c.Reads.last+inputs)
	var args asm.Args
	args.N[1], args.N[2], args.N[3] = sites, 4*c.Taps, 8*width
	block := 2 * s.native.VectorLanes
	for term := 0; term < c.Taps*inputs; term += s.native.PanelHeight {
		args.P[1], args.P[3] = in(x[term%inputs:], 1), in(c.Reads.offsets[term/inputs:], 1)
		if args.N[0] = width / block; args.N[0] > 0 {
			args.P[0], args.P[2] = out(gradient[term*width:], 1), in(turned, 1)
			asm.Call(s.native.OuterTwo, &args)
		}
		if done := width / block * block; done < width {
			args.N[0], args.P[0], args.P[2] = 1, out(gradient[term*width+done:], 1), in(turned[done:], 1)
			asm.Call(s.native.OuterOne, &args)
		}
	}
}
