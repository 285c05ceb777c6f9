package kernels

import (
	"math"

	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// Stencil lists, for each site of a lattice, the same number of rows of a field.
type Stencil struct {
	offsets []uint32 // in bytes
	sites   int
	reach   int // one more than the largest row
}

// NewStencil makes the stencil whose entry j of each site is row(site, j), for j below entries.
func NewStencil(sites, entries int, row func(site, j int) int) *Stencil {
	st := &Stencil{offsets: make([]uint32, 0, sites*entries), sites: sites}
	for site := range sites {
		for j := range entries {
			r := row(site, j)
			if r < 0 || r > math.MaxUint32/rowBytes {
				panic("kernels: stencil row out of range")
			}
			st.offsets = append(st.offsets, uint32(r*rowBytes))
			st.reach = max(st.reach, r+1)
		}
	}
	return st
}

// Phi4 sets force to the force of the action
//
//	S = sum over sites of -kappa phi (sum of neighbours) + (1 - 2 lambda) phi^2 + lambda phi^4
//
// and action, unless it is nil, to S. The stencil lists an even number of neighbours. force must not overlap phi.
func (s Set) Phi4(force []Row, action *Row, phi []Row, neighbours *Stencil, kappa, lambda float64) {
	n := neighbours.sites
	pairs := len(neighbours.offsets) / (2 * n)
	hop, linear, cubic := 2*kappa, math.FMA(4, lambda, -2), -4*lambda

	// The force is homogeneous term by term, so S = -phi.force/2 - lambda phi^4.
	if !s.plain(pairs) {
		var c asm.Args
		c.N[0], c.N[1], c.S = n, pairs, [...]float64{hop, linear, cubic, -0.5, -lambda}
		c.P[0], c.P[1], c.P[2] = out(force, n), in(phi, max(n, neighbours.reach)), in(neighbours.offsets, 2*pairs*n)
		if action != nil {
			c.P[3] = out(action.One(), 1)
		}
		asm.Call(s.native.Phi4, &c)
		return
	}
	var total Row
	for i := range n {
		var near Row
		for j := 2 * pairs * i; j < 2*pairs*(i+1); j += 2 {
			up, down := &phi[neighbours.offsets[j]/rowBytes], &phi[neighbours.offsets[j+1]/rowBytes]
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
