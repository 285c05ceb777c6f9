package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/kernels"
)

// number is a complex number whose products round as the assembly's do.
type number struct {
	re, im float64
}

// numberAt returns complex number i of lane l. Each takes two rows, the real part first.
func numberAt(x []kernels.Row, i, l int) number { return number{x[2*i][l], x[2*i+1][l]} }

// store is the inverse of numberAt.
func (z number) store(x []kernels.Row, i, l int) { x[2*i][l], x[2*i+1][l] = z.re, z.im }

func (z number) conj() number { return number{z.re, -z.im} }
func (z number) neg() number  { return number{-z.re, -z.im} }

// addProduct returns z + a b.
func (z number) addProduct(a, b number) number {
	return number{
		re: math.FMA(-a.im, b.im, math.FMA(a.re, b.re, z.re)),
		im: math.FMA(a.im, b.re, math.FMA(a.re, b.im, z.im)),
	}
}
