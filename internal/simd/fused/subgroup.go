package fused

import (
	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// Subgroup is the SU(2) within SU(3) that mixes two of the three indices. An update of SU(2) serves for SU(3) when it
// is made in several subgroups in turn (Cabibbo and Marinari, 1982).
type Subgroup [2]int

// fill sets the operands that both kernels share: a quaternion for each link, the subgroup's two rows of the matrices,
// and the links' offsets.
func (g Subgroup) fill(args *abi.Args, quaternions []kernels.Row, u Links, offsets []uint32, reach int) {
	if min(g[0], g[1]) < 0 || max(g[0], g[1]) > 2 {
		panic("fused: no such subgroup")
	}
	abi.In(u.Rows, reach)
	args.P[0] = abi.In(quaternions, quaternionRows*len(offsets))
	args.P[1] = abi.In(u.Rows[vectorRows*g[0]:], 1)
	args.P[2] = abi.In(u.Rows[vectorRows*g[1]:], 1)
	args.P[3] = abi.In(offsets, len(offsets))
	args.N[0] = len(offsets)
}

// SubgroupPart sets w to the quaternion part of the subgroup's 2 x 2 block of each product u a. Multiplying u from the
// left by a quaternion r changes Re tr(u a) by twice the change in the real part of r w.
func (s Set) SubgroupPart(g Subgroup, w []kernels.Row, u Links, a []kernels.Row) {
	offsets, reach := u.listed(Matrix)
	if n := len(offsets); !s.plain(n) {
		abi.Out(w, quaternionRows*n)
		abi.In(a, matrixRows*n)
		var args abi.Args
		g.fill(&args, w, u, offsets, reach)
		args.P[4] = abi.In(a[complexRows*g[0]:], 1) // the subgroup's two columns of a
		args.P[5] = abi.In(a[complexRows*g[1]:], 1)
		args.S[0] = 0.5
		asm.Call(s.native.SubgroupPart, &args)
		return
	}
	for i, offset := range offsets {
		left, right := u.Rows[offset:], a[matrixRows*i:]
		for l := range kernels.Lanes {
			var block [4]number // row after row
			for e := range block {
				row, column := g[e/2], g[e%2]
				for k := range 3 {
					block[e] = block[e].addProduct(numberAt(left, 3*row+k, l), numberAt(right, 3*k+column, l))
				}
			}
			// The nearest matrix of the form ((a, b), (-conj b, conj a)).
			number{(block[0].re + block[3].re) / 2, (block[0].im - block[3].im) / 2}.store(w, 2*i, l)
			number{(block[1].re - block[2].re) / 2, (block[1].im + block[2].im) / 2}.store(w, 2*i+1, l)
		}
	}
}

// SubgroupMul multiplies each link of u from the left by its quaternion in r, as an element of the subgroup.
func (s Set) SubgroupMul(g Subgroup, r []kernels.Row, u Links) {
	offsets, reach := u.listed(Matrix)
	if !s.plain(len(offsets)) {
		var args abi.Args
		g.fill(&args, r, u, offsets, reach)
		abi.Out(u.Rows, reach)
		asm.Call(s.native.SubgroupMul, &args)
		return
	}
	for i, offset := range offsets {
		link := u.Rows[offset:]
		for l := range kernels.Lanes {
			a, b := numberAt(r, 2*i, l), numberAt(r, 2*i+1, l)
			for k := range 3 {
				upper, lower := numberAt(link, 3*g[0]+k, l), numberAt(link, 3*g[1]+k, l)
				number{}.addProduct(a, upper).addProduct(b, lower).store(link, 3*g[0]+k, l)
				number{}.addProduct(a.conj(), lower).addProduct(b.conj().neg(), upper).store(link, 3*g[1]+k, l)
			}
		}
	}
}
