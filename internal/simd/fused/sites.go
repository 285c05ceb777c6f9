package fused

import (
	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// NeighbourSums sets sums[i] to the sum of phi over the neighbours of the i-th listed site, and own[i] to phi at that
// site. Every site has the same even number of neighbours, which may be 0. The outputs must not overlap phi.
func (s Set) NeighbourSums(sums, own, phi []kernels.Row, sites, neighbours Stencil) {
	n := sites.Len()
	pairs := neighbours.Len() / max(1, 2*n)
	if !s.plain(n) {
		abi.InListed(phi, neighbours.offsets, neighbours.last)
		var args abi.Args
		args.P[0] = abi.InListed(phi, sites.offsets, sites.last)
		args.P[1] = abi.In(sites.offsets, n)
		if pairs > 0 {
			args.P[2] = abi.In(neighbours.offsets, 2*pairs*n)
		}
		args.P[3] = abi.Out(own, n)
		args.P[4] = abi.Out(sums, n)
		args.N[0] = n
		args.N[1] = pairs
		asm.Call(s.native.NeighbourSums, &args)
		return
	}
	for i := range n {
		sums[i] = sumNeighbours(phi, neighbours, pairs, i)
		own[i] = phi[sites.Row(i)]
	}
}

// sumNeighbours adds the neighbours of the i-th site of a list, a pair at a time as the assembly does.
func sumNeighbours(phi []kernels.Row, neighbours Stencil, pairs, i int) (sum kernels.Row) {
	for j := 2 * pairs * i; j < 2*pairs*(i+1); j += 2 {
		up, down := &phi[neighbours.Row(j)], &phi[neighbours.Row(j+1)]
		for l := range sum {
			sum[l] += up[l] + down[l]
		}
	}
	return sum
}
