package gauge

import (
	"slices"

	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// geometry is the lists of links that the kernels work through.
type geometry struct {
	theory
	block    int      // links that are worked on together, so that their temporaries stay in cache
	blocks   []*block // every link once, in the order of a sweep
	colours  int
	squares  []loop // the plaquettes, plane by plane
	rowsEach int
}

// block is links of one direction and colour. No two of them share a plaquette, so they can be updated together.
type block struct {
	sweep   int // direction * maxColours + colour
	indices []int
	links   fused.Stencil
	staples [][6]fused.Stencil // for each other direction nu: the sides above, then those below
}

// loop lists, for each site, the four sides of a loop that starts there: mu, nu, and those opposite them.
type loop [4]fused.Stencil

// An odd extent needs a third colour.
const maxColours = 3

func newGeometry(h theory) *geometry {
	g := &geometry{theory: h, block: min(fused.Block, 288/h.Rows()), colours: 2, rowsEach: h.Rows()}
	if slices.ContainsFunc(h.shape, func(extent int) bool { return extent%2 == 1 }) {
		g.colours = maxColours
	}
	for mu := range h.shape {
		sites := make([][]int, g.colours)
		for site := range h.shape.Sites() {
			c := g.colour(site, mu)
			sites[c] = append(sites[c], site)
		}
		for c := range sites {
			for part := range slices.Chunk(sites[c], g.block) {
				g.blocks = append(g.blocks, g.newBlock(part, mu, c))
			}
		}
	}
	g.squares = g.loops(1)
	return g
}

// colour differs between parallel links that share a plaquette.
func (g *geometry) colour(site, mu int) (sum int) {
	for nu, extent := range g.shape {
		if x := g.shape.Coordinate(site, nu); nu != mu && x == extent-1 && extent%2 == 1 {
			sum += 2
		} else if nu != mu {
			sum += x % 2
		}
	}
	return sum % g.colours
}

// list returns, for some sites, the link in a direction at some steps along mu and nu from each.
func (g *geometry) list(n int, site func(i int) int, direction, mu, muSteps, nu, nuSteps int) fused.Stencil {
	return fused.NewStencil(n, func(i int) int {
		return (g.shape.Shift(g.shape.Shift(site(i), mu, muSteps), nu, nuSteps)*len(g.shape) + direction) * g.rowsEach
	})
}

func (g *geometry) newBlock(sites []int, mu, colour int) *block {
	n, site := len(sites), func(i int) int { return sites[i] }
	b := &block{sweep: mu*maxColours + colour, links: g.list(n, site, mu, mu, 0, mu, 0)}
	for _, s := range sites {
		b.indices = append(b.indices, s*len(g.shape)+mu)
	}
	for nu := range g.shape {
		if at := func(direction, muSteps, nuSteps int) fused.Stencil {
			return g.list(n, site, direction, mu, muSteps, nu, nuSteps)
		}; nu != mu {
			b.staples = append(b.staples, [6]fused.Stencil{at(nu, 0, 0), at(mu, 0, 1), at(nu, 1, 0), at(mu, 0, -1), at(nu, 1, -1), at(nu, 0, -1)})
		}
	}
	return b
}

func itself(site int) int { return site }

// loops returns the square loops of a size in every plane. Their sides are the lines of that length.
func (g *geometry) loops(size int) (loops []loop) {
	for mu := range g.shape {
		for nu := mu + 1; nu < len(g.shape); nu++ {
			at := func(direction, muSteps, nuSteps int) fused.Stencil {
				return g.list(g.shape.Sites(), itself, direction, mu, muSteps, nu, nuSteps)
			}
			loops = append(loops, loop{at(mu, 0, 0), at(nu, size, 0), at(nu, 0, 0), at(mu, 0, size)})
		}
	}
	return loops
}

// staple sets sum to the staples A of a block's links U, such that Re tr(U A) / N is the sum of their plaquettes.
func (g *geometry) staple(k fused.Set, sum, scratch, x []kernels.Row, b *block) {
	a, corner, add := fused.Links{Rows: sum}, fused.Links{Rows: scratch[:len(sum)]}, fused.Form(0)
	for i := range b.staples {
		at := &b.staples[i]
		k.LinkMul(g.Link, 0, corner, fused.Links{Rows: x, At: at[0]}, fused.Links{Rows: x, At: at[1]})
		k.LinkMul(g.Link, fused.DaggerRight|add, a, fused.Links{Rows: x, At: at[2]}, corner)
		add = fused.Accumulate
		k.LinkMul(g.Link, 0, corner, fused.Links{Rows: x, At: at[3]}, fused.Links{Rows: x, At: at[4]})
		k.LinkMul(g.Link, fused.DaggerLeft|add, a, corner, fused.Links{Rows: x, At: at[5]})
	}
}

// corners sets one and other to the two ways round the loops first to end-1, from each loop's start to the far corner.
func (g *geometry) corners(k fused.Set, one, other, lines []kernels.Row, l *loop, first, end int) {
	side := func(i int) fused.Links { return fused.Links{Rows: lines, At: l[i].Slice(first, end)} }
	k.LinkMul(g.Link, 0, fused.Links{Rows: one}, side(0), side(1))
	k.LinkMul(g.Link, 0, fused.Links{Rows: other}, side(2), side(3))
}
