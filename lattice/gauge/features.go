package gauge

import (
	"slices"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// features makes what the paper's networks see of a field in two dimensions: invariant scalars at each site, and four
// elements of the algebra on each link, which turn with the gauge at the link's start. They come from the plaquette P
// of each site, its square, and each link U times its staples S.
type features struct {
	*geometry
	channels int

	corner, otherCorner, plaquette, square *product // by site
	above, staple, below, otherStaple      *product // by link
	withStaple, carried, carriedBack       *product

	traces          [3]autodiff.Routing // of P, P^2 and U S, into one list of real and imaginary parts
	linear, squared autodiff.Routing    // from that list to the channels
	algebraSquared  [3]autodiff.Routing // for SU(2), whose traces are real, the squared lengths of the other parts
	toLinks         autodiff.Routing    // an element of the algebra at each site, to its two links
}

const basisCount = 4

func newFeatures(g *geometry) *features {
	f, sites := &features{geometry: g}, g.shape.Sites()
	each := func(n int) fused.Stencil { return fused.NewStencil(n, func(i int) int { return i * g.rowsEach }) }
	bySite, byLink, sides := each(sites), each(2*sites), &g.squares[0]

	// near lists, for each link, the site at some steps along it and across it, and there a link or the plaquette.
	near := func(along, across int, row func(site, mu int) int) fused.Stencil {
		return fused.NewStencil(2*sites, func(link int) int {
			return row(g.shape.Shift(g.shape.Shift(link/2, link%2, along), 1-link%2, across), link%2) * g.rowsEach
		})
	}
	parallel, crossing := func(site, mu int) int { return 2*site + mu }, func(site, mu int) int { return 2*site + 1 - mu }
	f.corner, f.otherCorner = &product{g, 0, sides[0], sides[1]}, &product{g, 0, sides[2], sides[3]}
	f.plaquette, f.square = &product{g, fused.DaggerRight, bySite, bySite}, &product{g, 0, bySite, bySite}
	f.above, f.staple = &product{g, 0, near(0, 0, crossing), near(0, 1, parallel)}, &product{g, fused.DaggerRight, near(1, 0, crossing), byLink}
	f.below, f.otherStaple = &product{g, 0, near(0, -1, parallel), near(1, -1, crossing)}, &product{g, fused.DaggerLeft, byLink, near(0, -1, crossing)}
	f.withStaple, f.carriedBack = &product{g, 0, byLink, byLink}, &product{g, fused.DaggerRight, byLink, byLink}
	f.carried = &product{g, 0, byLink, near(1, 0, func(site, _ int) int { return site })}
	for row, generators := 0, g.Link.Generators(); row < g.Tangents(); row++ {
		f.toLinks.Route(row, row/(2*generators)*generators+row%generators)
	}
	f.routeScalars()
	return f
}

// scalar is an input channel: a part of the trace of P, P^2, or U S in a direction.
type scalar struct {
	source, direction int
	part              int // 0 real, 1 imaginary, or lengthSquared
}

const lengthSquared = 2

func (f *features) scalars() []scalar {
	all := []scalar{{0, 0, 0}, {0, 0, 1}, {0, 0, 2}, {1, 0, 0}, {1, 0, 1}, {2, 0, 0}, {2, 0, 1}, {2, 0, 2}, {2, 1, 0}, {2, 1, 1}, {2, 1, 2}}
	return slices.DeleteFunc(all, func(s scalar) bool { return f.N == 2 && s.part == 1 || f.N == 1 && s.part == lengthSquared })
}

func (f *features) routeScalars() {
	scalars, generators := f.scalars(), f.Link.Generators()
	f.channels = len(scalars)
	for site := range f.shape.Sites() {
		for c, s := range scalars {
			channel, link, trace := site*f.channels+c, site, 2*(4*site+s.source+s.direction)
			if s.source == 2 {
				link = 2*site + s.direction
			}
			switch {
			case s.part != lengthSquared:
				f.linear.Route(channel, trace+s.part)
				for i := 0; i < f.N && 8*i < f.rowsEach; i++ { // a quaternion holds only the first diagonal entry
					f.traces[s.source].Route(trace+s.part, link*f.rowsEach+8*i+s.part)
				}
			case f.N == 2:
				for a := range generators {
					f.algebraSquared[s.source].Route(channel, link*generators+a)
				}
			default:
				f.squared.Route(channel, trace)
				f.squared.Route(channel, trace+1)
			}
		}
	}
}

// of returns the scalars, as the input of a convolution, and the four elements of the algebra.
func (f *features) of(tile *phase.Tile) (scalars autodiff.Var, bases [basisCount]autodiff.Var) {
	t := &tile.Tape
	u := t.New(f.Rows())
	t.Scale(u, 1, tile.X) // the state changes later
	p := f.plaquette.of(t, f.corner.of(t, u, u), f.otherCorner.of(t, u, u))
	staples := f.otherStaple.add(t, f.staple.of(t, u, f.above.of(t, u, u)), f.below.of(t, u, u), u)
	sources := [...]autodiff.Var{p, f.square.of(t, p, p), f.withStaple.of(t, u, staples)}

	sites := f.shape.Sites()
	scalars = t.Zeros(sites * f.channels)
	traces := t.Zeros(8 * sites)
	for i, source := range sources {
		f.traces[i].Add(t, traces, source)
		bases[i] = f.algebra(t, source)
		if f.N == 2 {
			squares := t.New(bases[i].Len())
			t.Poly(squares, &kernels.Quartic{2: 0.25}, bases[i])
			f.algebraSquared[i].Add(t, scalars, squares)
		}
	}
	t.Scale(traces, f.Overlap(), traces)
	f.linear.Add(t, scalars, traces)
	t.Mul(traces, traces, traces)
	f.squared.Add(t, scalars, traces)

	for i := range 2 {
		atSites := bases[i]
		bases[i] = t.Zeros(f.Tangents())
		f.toLinks.Add(t, bases[i], atSites)
	}
	bases[3] = f.algebra(t, f.carriedBack.of(t, f.carried.of(t, u, p), u))
	return scalars, bases
}
