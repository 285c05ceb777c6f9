package gauge

import (
	"slices"

	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/lattice/internal/checkerboard"
)

// geometry is a theory with the lists of links that the kernels work through.
type geometry struct {
	theory
	linkRows       int          // the rows of one link
	blockSize      int          // how many links go into one call of a kernel
	colours        int          // of the checkerboard
	blocks         []*linkBlock // every link once, in the order of a sweep
	plaquetteLoops []squareLoops
}

// linkBlock is links of one direction and colour. No two of them share a plaquette, so they can be updated together.
type linkBlock struct {
	class   int   // direction * maxColours + colour
	numbers []int // of the links
	links   fused.Stencil
	staples []staplePair // one for each other direction
}

// staplePair lists the two staples of links U_mu(x) in one plane: towards +nu, and towards -nu.
type staplePair struct {
	above, below stapleSides
}

// stapleSides lists the three links of a staple.
type stapleSides struct {
	atStart  fused.Stencil // along nu, and touches the site x
	parallel fused.Stencil // along mu
	atEnd    fused.Stencil // along nu, and touches the site x + mu
}

// squareLoops lists the sides of the square that has its lower left corner at each site of one plane, where mu points
// to the right and nu points up. A side is a straight line of links, and is known by its first link.
type squareLoops struct {
	bottom, right, left, top fused.Stencil
}

// maxBlockRows is 18 KiB, so that the temporaries of a block stay in cache. It sets the order of sums and of random
// draws, so results depend on it.
const maxBlockRows = 288

const maxColours = checkerboard.MaxColours

func newGeometry(th theory) *geometry {
	g := &geometry{
		theory:    th,
		linkRows:  th.Rows(),
		blockSize: min(fused.Block, maxBlockRows/th.Rows()),
	}
	for mu := range th.shape {
		// Parallel links share a plaquette if they are neighbours along another axis than their own.
		sitesByColour := checkerboard.Sites(th.shape, mu)
		g.colours = len(sitesByColour)
		for colour, sites := range sitesByColour {
			for chunk := range slices.Chunk(sites, g.blockSize) {
				g.blocks = append(g.blocks, g.newBlock(chunk, mu, colour))
			}
		}
	}
	g.plaquetteLoops = g.loopsOfSize(1)
	return g
}

// stencil lists n matrices of a field, given the number of each.
func (g *geometry) stencil(n int, number func(i int) int) fused.Stencil {
	return fused.NewStencil(n, func(i int) int { return number(i) * g.linkRows })
}

// shifted returns the site that lies some steps along mu and along nu from another.
func (g *geometry) shifted(site, mu, muSteps, nu, nuSteps int) int {
	return g.shape.Shift(g.shape.Shift(site, mu, muSteps), nu, nuSteps)
}

func (g *geometry) newBlock(sites []int, mu, colour int) *linkBlock {
	b := &linkBlock{class: mu*maxColours + colour}
	for _, site := range sites {
		b.numbers = append(b.numbers, g.linkAt(site, mu))
	}
	b.links = g.stencil(len(sites), func(i int) int { return b.numbers[i] })
	for nu := range g.shape {
		if nu == mu {
			continue
		}
		side := func(direction, muSteps, nuSteps int) fused.Stencil {
			return g.stencil(len(sites), func(i int) int {
				return g.linkAt(g.shifted(sites[i], mu, muSteps, nu, nuSteps), direction)
			})
		}
		b.staples = append(b.staples, staplePair{
			above: stapleSides{atStart: side(nu, 0, 0), parallel: side(mu, 0, 1), atEnd: side(nu, 1, 0)},
			below: stapleSides{atStart: side(nu, 0, -1), parallel: side(mu, 0, -1), atEnd: side(nu, 1, -1)},
		})
	}
	return b
}

// loopsOfSize returns, plane by plane, the square loops whose sides have so many links.
func (g *geometry) loopsOfSize(size int) (planes []squareLoops) {
	for mu := range g.shape {
		for nu := mu + 1; nu < g.dimensions(); nu++ {
			side := func(direction, muSteps, nuSteps int) fused.Stencil {
				return g.stencil(g.shape.Sites(), func(site int) int {
					return g.linkAt(g.shifted(site, mu, muSteps, nu, nuSteps), direction)
				})
			}
			planes = append(planes, squareLoops{
				bottom: side(mu, 0, 0),
				right:  side(nu, size, 0),
				left:   side(nu, 0, 0),
				top:    side(mu, 0, size),
			})
		}
	}
	return planes
}

// blockRows is how many rows a temporary needs to hold one matrix for each link of a block.
func (g *geometry) blockRows() int { return g.blockSize * g.linkRows }

// blockFrom returns the block of consecutive links of x that starts with the link first.
func (g *geometry) blockFrom(x []kernels.Row, first int) fused.Links {
	start := first * g.linkRows
	return fused.Links{Rows: x[start:min(start+g.blockRows(), len(x))]}
}

// listedBlockFrom returns the block of listed links of x that starts with the entry first of the list.
func (g *geometry) listedBlockFrom(x []kernels.Row, list fused.Stencil, first int) fused.Links {
	return fused.Links{Rows: x, At: list.Slice(first, min(first+g.blockSize, list.Len()))}
}
