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
// and action, unless it is nil, to S. The stencil lists an even number of neighbours for each site.
// force must not overlap phi.
func (s Set) Phi4(force []kernels.Row, action *kernels.Row, phi []kernels.Row, neighbours Stencil, kappa, lambda float64) {
	n := len(force)
	pairs := neighbours.Len() / max(1, 2*n)
	hop, linear, cubic := 2*kappa, math.FMA(4, lambda, -2), -4*lambda

	// The force is homogeneous term by term, so S = -phi.force/2 - lambda phi^4.
	if !s.plain(n * pairs) {
		var c abi.Args
		c.N[0], c.N[1], c.S = n, pairs, [...]float64{hop, linear, cubic, -0.5, -lambda}
		c.P[0], c.P[1], c.P[2] = abi.Out(force, n), abi.In(phi, max(n, neighbours.last+1)), abi.In(neighbours.offsets, 2*pairs*n)
		if action != nil {
			c.P[3] = abi.Out(action.One(), 1)
		}
		asm.Call(s.native.Phi4, &c)
		return
	}
	var total kernels.Row
	for i := range n {
		var near kernels.Row
		for j := 2 * pairs * i; j < 2*pairs*(i+1); j += 2 {
			up, down := &phi[neighbours.row(j)], &phi[neighbours.row(j+1)]
			for l := range near {
				near[l] += up[l] + down[l]
			}
		}
		for l, v := range &phi[i] {
			f := math.FMA(math.FMA(cubic, v*v, linear), v, hop*near[l])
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
