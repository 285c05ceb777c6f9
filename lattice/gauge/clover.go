package gauge

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// clover sums the energy density and the topological charge of SU(N) in four dimensions. The field strength G_mu,nu(x)
// is the part in the Lie algebra of the mean of the four plaquettes that start at x and lie in that plane. Then
//
//	E = -(1 / V) sum over x and mu < nu of tr G_mu,nu^2
//	Q = -(1 / 32 pi^2) sum over x of epsilon_mu,nu,rho,sigma tr G_mu,nu G_rho,sigma
//
// A piece is a block of sites that follow each other in time. Its neighbours are such blocks too, so one short list
// serves the whole lattice.
type clover struct {
	*geometry
	byTime fused.Stencil // the first row of the sites at the times -1, 0, 1, ..., from that of the site at time 0
}

// dualPlanes pairs each plane with the one that completes an even permutation of the axes.
var dualPlanes = [3][2][2]int{{{0, 1}, {2, 3}}, {{0, 2}, {3, 1}}, {{0, 3}, {1, 2}}}

func newClover(g *geometry) *clover {
	row := func(i int) int { return g.linkAt((i-1+g.times())%g.times(), 0) * g.linkRows }
	return &clover{geometry: g, byTime: fused.NewStencil(g.times()+2, row)}
}

// measure returns E and Q.
func (c *clover) measure(t *phase.Tile, x []kernels.Row) (energy, charge kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	sums := t.Arena.Zeros(2)
	addLatticeSum(t, sums, x, c)
	return sums[0], sums[1]
}

func (c *clover) blocksPerLine() int { return ceilDiv(c.times(), c.blockSize) }

func (c *clover) pieces() (count, rows int) {
	return c.spatialSites() * c.blocksPerLine(), c.timeLineRows() / c.blocksPerLine()
}

func (c *clover) addPiece(t *phase.Tile, sums, x []kernels.Row, piece int) {
	times := c.times()
	first := piece % c.blocksPerLine() * c.blockSize
	block := timeBlock{origin: piece / c.blocksPerLine() * times, first: first, end: min(first+c.blockSize, times)}

	// With G = g_a T_a, the trace of a product is -1/2 of the sum of g_a g'_a. Epsilon has each pair 8 times.
	energyFactor := 1 / (2 * float64(c.shape.Sites()))
	const chargeFactor = 1 / (8 * math.Pi * math.Pi)
	rows := (block.end - block.first) * c.Link.Generators()
	strength, dual := t.Arena.Rows(rows), t.Arena.Rows(rows)
	for _, pair := range dualPlanes {
		c.setFieldStrength(t, strength, x, block, pair[0][0], pair[0][1])
		c.setFieldStrength(t, dual, x, block, pair[1][0], pair[1][1])
		t.Kernels.SumProducts(&sums[0], energyFactor, strength, strength)
		t.Kernels.SumProducts(&sums[0], energyFactor, dual, dual)
		t.Kernels.SumProducts(&sums[1], chargeFactor, strength, dual)
	}
}

// timeBlock is the sites from the time first up to end, at the place in space of the site origin, whose time is 0.
type timeBlock struct{ origin, first, end int }

// shiftBlock moves a block by at most one step along an axis.
func (c *clover) shiftBlock(b timeBlock, axis, steps int) timeBlock {
	switch {
	case steps == 0:
	case axis == c.timeAxis():
		b.first += steps
		b.end += steps
	default:
		b.origin = c.shape.Shift(b.origin, axis, steps)
	}
	return b
}

// setFieldStrength sets the components of G_mu,nu on a block.
func (c *clover) setFieldStrength(t *phase.Tile, strength, x []kernels.Row, b timeBlock, mu, nu int) {
	defer t.Arena.Release(t.Arena.Mark())
	u := func(direction, muSteps, nuSteps int) fused.Links {
		at := c.shiftBlock(c.shiftBlock(b, mu, muSteps), nu, nuSteps)
		line := x[c.linkAt(at.origin, direction)*c.linkRows:]
		return fused.Links{Rows: line, At: c.byTime.Slice(at.first+1, at.end+1)}
	}
	rows := (b.end - b.first) * c.linkRows
	leaves := fused.Links{Rows: t.Arena.Rows(rows)}
	left := fused.Links{Rows: t.Arena.Rows(rows)}
	right := fused.Links{Rows: t.Arena.Rows(rows)}
	k, link := t.Kernels, c.Link

	// Each leaf is the product of two halves, and runs anticlockwise. They lie towards +mu +nu, -mu +nu, -mu -nu and
	// +mu -nu.
	k.LinkMul(link, 0, left, u(mu, 0, 0), u(nu, 1, 0))
	k.LinkMul(link, 0, right, u(nu, 0, 0), u(mu, 0, 1))
	k.LinkMul(link, fused.DaggerRight, leaves, left, right)

	k.LinkMul(link, fused.DaggerRight, left, u(nu, 0, 0), u(mu, -1, 1))
	k.LinkMul(link, fused.DaggerLeft, right, u(nu, -1, 0), u(mu, -1, 0))
	k.LinkMul(link, fused.Accumulate, leaves, left, right)

	k.LinkMul(link, 0, left, u(nu, -1, -1), u(mu, -1, 0))
	k.LinkMul(link, 0, right, u(mu, -1, -1), u(nu, 0, -1))
	k.LinkMul(link, fused.DaggerLeft|fused.Accumulate, leaves, left, right)

	k.LinkMul(link, fused.DaggerLeft, left, u(nu, 0, -1), u(mu, 0, -1))
	k.LinkMul(link, fused.DaggerRight, right, u(nu, 1, -1), u(mu, 0, 0))
	k.LinkMul(link, fused.Accumulate, leaves, left, right)

	k.Project(link, strength, c.inverseGeneratorSquare()/4, leaves.Rows)
}
