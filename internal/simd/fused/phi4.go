package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// Phi4 sets force to the force of the action
//
//	S = sum over sites of -kappa phi (sum of neighbours) + (1 - 2 lambda) phi^2 + lambda phi^4
//
// and action, unless it is nil, to S. It takes len(force) sites of phi, from first on, and the stencil lists an even
// number of neighbours for each. force must not overlap phi.
func (s Set) Phi4(
	force []kernels.Row, action *kernels.Row, phi []kernels.Row, first int, neighbours Stencil, kappa, lambda float64,
) {
	n := len(force)
	pairs := neighbours.Len() / max(1, 2*n) // of neighbours, for each site

	// The force is hopping (sum of neighbours) + linear phi + cubic phi^3. Each term of S is homogeneous in phi, so S
	// follows from the force: it is the sum over sites of -phi force / 2 - lambda phi^4.
	hopping := 2 * kappa
	linear := math.FMA(4, lambda, -2)
	cubic := -4 * lambda
	if !s.plain(n * pairs) {
		var args abi.Args
		args.P[0] = abi.Out(force, n)
		args.P[1] = abi.In(phi, neighbours.last+1)
		args.P[2] = abi.In(neighbours.offsets, 2*pairs*n)
		if action != nil {
			args.P[3] = abi.Out(action.One(), 1)
		}
		args.P[4] = abi.In(phi[first:], n)
		args.N[0] = n
		args.N[1] = pairs
		args.S = [...]float64{hopping, linear, cubic, -0.5, -lambda}
		asm.Call(s.native.Phi4, &args)
		return
	}
	var total kernels.Row
	for i := range n {
		neighbourSum := sumNeighbours(phi, neighbours, pairs, i)
		for l, v := range &phi[first+i] {
			f := math.FMA(math.FMA(cubic, v*v, linear), v, hopping*neighbourSum[l])
			force[i][l] = f
			if action != nil {
				total[l] = math.FMA(v, math.FMA(-lambda, v*v*v, -0.5*f), total[l])
			}
		}
	}
	if action != nil {
		*action = total
	}
}
