package kernels

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// partial holds four sums, which take the rows in turn.
type partial [4]Row

func (p *partial) lane(l int) float64 { return (p[0][l] + p[1][l]) + (p[2][l] + p[3][l]) }

func (p *partial) addTo(total *Row, h float64) {
	for l := range total {
		total[l] = math.FMA(h, p.lane(l), total[l])
	}
}

func products(x, z []Row) (p partial) {
	for i := range x {
		sum, zi := &p[i&3], &z[i]
		for l, v := range &x[i] {
			sum[l] = math.FMA(v, zi[l], sum[l])
		}
	}
	return p
}

// Sum adds h times the sum of the rows of x to total.
func (s Set) Sum(total *Row, h float64, x []Row) {
	if n := len(x); !s.plain(n) {
		asm.Short(s.native.Sum, abi.Out(total.One(), 1), abi.In(x, n), nil, n, h, 0)
		return
	}
	var p partial
	for i := range x {
		sum := &p[i&3]
		for l, v := range &x[i] {
			sum[l] += v
		}
	}
	p.addTo(total, h)
}

// SumProducts adds h times the sum of x[i]*z[i] to total.
func (s Set) SumProducts(total *Row, h float64, x, z []Row) {
	if n := len(x); !s.plain(n) {
		asm.Short(s.native.SumProducts, abi.Out(total.One(), 1), abi.In(x, n), abi.In(z, n), n, h, 0)
		return
	}
	p := products(x, z)
	p.addTo(total, h)
}

// WeightedSquares adds h times the sum of (w[i]*x[i])^2 to total. With h = -1/2 and inverse widths in w, that is the
// log-probability of a Gaussian, less its normaliser.
func (s Set) WeightedSquares(total *Row, h float64, w []float64, x []Row) {
	if n := len(x); !s.plain(n) {
		asm.Short(s.native.WeightedSquares, abi.Out(total.One(), 1), abi.In(x, n), abi.In(w, n), n, h, 0)
		return
	}
	var p partial
	for i := range x {
		sum, wi := &p[i&3], w[i]
		for l, v := range &x[i] {
			sum[l] = math.FMA(wi*v, wi*v, sum[l])
		}
	}
	p.addTo(total, h)
}

// Dots adds to g[i] the sum over j < n and over all lanes of x[i*n+j] * z[i*step+j]. It is the adjoint of a weight
// that all lanes share.
func (s Set) Dots(g []float64, x, z []Row, n, step int) {
	if m := len(g); !s.plain(m * n) {
		if n < 0 || step < 0 {
			panic("kernels: negative size in Dots")
		}
		var c abi.Args
		c.N[0], c.N[1], c.N[2] = m, n, (step-n)*8*Lanes
		c.P[0], c.P[1], c.P[2] = abi.Out(g, m), abi.In(x, m*n), abi.In(z, (m-1)*step+n)
		asm.Call(s.native.Dots, &c)
		return
	}
	for i := range g {
		p := products(x[i*n:][:n], z[i*step:][:n])
		var r Row
		for l := range r {
			r[l] = p.lane(l)
		}
		g[i] += ((r[0] + r[4]) + (r[2] + r[6])) + ((r[1] + r[5]) + (r[3] + r[7]))
	}
}
