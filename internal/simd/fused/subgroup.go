package fused

import (
	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// Subgroup is the SU(2) within SU(3) that mixes two of the three indices.
type Subgroup [2]int

// args points a kernel to the quaternions, and to the two rows of the links.
func (g Subgroup) args(c *abi.Args, q []kernels.Row, u Links, at []uint32, reach int) {
	if min(g[0], g[1]) < 0 || max(g[0], g[1]) > 2 {
		panic("fused: no such subgroup")
	}
	abi.In(u.Rows, reach)
	c.N[0] = len(at)
	c.P[0], c.P[1], c.P[2], c.P[3] = abi.In(q, 4*len(at)), abi.In(u.Rows[6*g[0]:], 1), abi.In(u.Rows[6*g[1]:], 1), abi.In(at, len(at))
}

// SubgroupPart sets w to the quaternion part of the subgroup's block of each u a. Multiplying u from the left by a
// quaternion r changes Re tr(u a) by twice the change in the real part of r w.
func (s Set) SubgroupPart(g Subgroup, w []kernels.Row, u Links, a []kernels.Row) {
	at, reach := u.listed(Matrix)
	if n := len(at); !s.plain(n) {
		var c abi.Args
		g.args(&c, w, u, at, reach)
		abi.Out(w, 4*n)
		abi.In(a, 18*n)
		c.P[4], c.P[5], c.S[0] = abi.In(a[2*g[0]:], 1), abi.In(a[2*g[1]:], 1), 0.5
		asm.Call(s.native.SubgroupPart, &c)
		return
	}
	for n, offset := range at {
		for l := range kernels.Lanes {
			var block [4]number
			for e := range block {
				for k := range 3 {
					block[e] = block[e].plus(numberAt(u.Rows[offset/rowBytes:], 3*g[e/2]+k, l), numberAt(a, 9*n+3*k+g[e%2], l))
				}
			}
			number{(block[0].re + block[3].re) / 2, (block[0].im - block[3].im) / 2}.store(w, 2*n, l)
			number{(block[1].re - block[2].re) / 2, (block[1].im + block[2].im) / 2}.store(w, 2*n+1, l)
		}
	}
}

// SubgroupMul multiplies each link of u from the left by its quaternion in r.
func (s Set) SubgroupMul(g Subgroup, r []kernels.Row, u Links) {
	at, reach := u.listed(Matrix)
	if !s.plain(len(at)) {
		var c abi.Args
		g.args(&c, r, u, at, reach)
		abi.Out(u.Rows, reach)
		asm.Call(s.native.SubgroupMul, &c)
		return
	}
	for n, offset := range at {
		link := u.Rows[offset/rowBytes:]
		for l := range kernels.Lanes {
			a, b := numberAt(r, 2*n, l), numberAt(r, 2*n+1, l)
			for k := range 3 {
				upper, lower := numberAt(link, 3*g[0]+k, l), numberAt(link, 3*g[1]+k, l)
				number{}.plus(a, upper).plus(b, lower).store(link, 3*g[0]+k, l)
				number{}.plus(a.conj(), lower).plus(b.conj().neg(), upper).store(link, 3*g[1]+k, l)
			}
		}
	}
}
