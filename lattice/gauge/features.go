package gauge

import (
	"slices"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// loopKind is one of the closed loops that the features are made from.
type loopKind int

const (
	plaquetteLoop    loopKind = iota // the plaquette P of a site
	squaredPlaquette                 // P^2
	linkTimesStaples                 // U A, for a link U with the staple sum A
	loopKinds
)

// tracePart is a real number that is taken from a loop's tr / N.
type tracePart int

const (
	realPart      tracePart = iota // the first row of a complex number
	imaginaryPart                  // the second
	squaredLength                  // |tr / N|^2; for SU(2), the squared length of the quaternion's imaginary part
)

// inputChannel is one gauge-invariant input of the networks at each site.
type inputChannel struct {
	loop      loopKind
	direction int // of the link, for linkTimesStaples
	part      tracePart
}

// inputChannels returns those of a group, in the order that stored models expect.
func (th theory) inputChannels() []inputChannel {
	all := []inputChannel{
		{plaquetteLoop, 0, realPart}, {plaquetteLoop, 0, imaginaryPart}, {plaquetteLoop, 0, squaredLength},
		{squaredPlaquette, 0, realPart}, {squaredPlaquette, 0, imaginaryPart},
		{linkTimesStaples, 0, realPart}, {linkTimesStaples, 0, imaginaryPart}, {linkTimesStaples, 0, squaredLength},
		{linkTimesStaples, 1, realPart}, {linkTimesStaples, 1, imaginaryPart}, {linkTimesStaples, 1, squaredLength},
	}
	// The traces of SU(2) are real, and a plaquette of U(1) has the length 1.
	return slices.DeleteFunc(all, func(c inputChannel) bool {
		return (th.N == 2 && c.part == imaginaryPart) || (th.N == 1 && c.part == squaredLength)
	})
}

const (
	linksPerSite = 2 // in two dimensions

	// traceRowsPerSite holds four complex traces: of P, of P^2, and of U A in the two directions.
	traceRowsPerSite = 8

	// basisSize counts the elements of the algebra on a link U_mu(x): the projections of P(x), of P(x)^2, of U A, and
	// of U P(x+mu) U^dagger.
	basisSize = 4
)

// covariantBasis is elements of the Lie algebra on each link. A gauge transformation g takes each such element F to
// g(x) F g(x)^dagger, where x is the link's start. The same holds for their sums with invariant coefficients.
type covariantBasis [basisSize]autodiff.Var

// loopFeatures computes what the networks of arXiv:2607.15682 see of a gauge field in two dimensions: gauge-invariant
// scalars at each site, and a covariant basis on each link.
type loopFeatures struct {
	*geometry
	channels int // how many scalars a site has

	// These have one product for each site.
	lowerHalf, upperHalf, plaquette, plaquetteSquared *linkProduct

	// These have one for each link. A corner is two of the three links of a staple.
	cornerAbove, stapleAbove, cornerBelow, stapleBelow *linkProduct
	timesStaples, timesNextPlaquette, timesDagger      *linkProduct

	loopsToTraces           [loopKinds]autodiff.Routing // sums the diagonals
	tracesToScalars         autodiff.Routing
	traceSquaresToScalars   autodiff.Routing
	algebraSquaresToScalars [loopKinds]autodiff.Routing // only for SU(2)
	sitesToLinks            autodiff.Routing            // copies a site's element of the algebra to both its links
}

func newLoopFeatures(g *geometry) *loopFeatures {
	f := &loopFeatures{geometry: g}
	f.listProducts()
	f.routeScalars()
	generators := g.Link.Generators()
	for link := range g.links() {
		site, _ := g.siteAndDirection(link)
		for a := range generators {
			f.sitesToLinks.Route(link*generators+a, site*generators+a)
		}
	}
	return f
}

func (f *loopFeatures) listProducts() {
	product := func(form fused.Form, left, right fused.Stencil) *linkProduct {
		return &linkProduct{geometry: f.geometry, form: form, left: left, right: right}
	}
	itself := func(i int) int { return i }
	eachSite := f.stencil(f.shape.Sites(), itself)
	eachLink := f.stencil(f.links(), itself)

	// near lists, for each link U_mu(x), a matrix that belongs to the site at some steps along mu and across it.
	near := func(along, across int, matrixAt func(site, mu int) int) fused.Stencil {
		return f.stencil(f.links(), func(link int) int {
			site, mu := f.siteAndDirection(link)
			return matrixAt(f.shifted(site, mu, along, 1-mu, across), mu)
		})
	}
	parallelLink := f.linkAt
	crossingLink := func(site, mu int) int { return f.linkAt(site, 1-mu) }
	sitePlaquette := func(site, _ int) int { return site }

	// side lists, for each site, the link in a direction that starts some steps to the right of it and above it.
	side := func(direction, right, up int) fused.Stencil {
		return f.stencil(f.shape.Sites(), func(site int) int {
			return f.linkAt(f.shifted(site, 0, right, 1, up), direction)
		})
	}
	f.lowerHalf = product(0, side(0, 0, 0), side(1, 1, 0))
	f.upperHalf = product(0, side(1, 0, 0), side(0, 0, 1))
	f.plaquette = product(fused.DaggerRight, eachSite, eachSite)
	f.plaquetteSquared = product(0, eachSite, eachSite)

	f.cornerAbove = product(0, near(0, 0, crossingLink), near(0, 1, parallelLink))
	f.stapleAbove = product(fused.DaggerRight, near(1, 0, crossingLink), eachLink)
	f.cornerBelow = product(0, near(0, -1, parallelLink), near(1, -1, crossingLink))
	f.stapleBelow = product(fused.DaggerLeft, eachLink, near(0, -1, crossingLink))

	f.timesStaples = product(0, eachLink, eachLink)
	f.timesNextPlaquette = product(0, eachLink, near(1, 0, sitePlaquette))
	f.timesDagger = product(fused.DaggerRight, eachLink, eachLink)
}

func (f *loopFeatures) routeScalars() {
	channels := f.inputChannels()
	f.channels = len(channels)
	for site := range f.shape.Sites() {
		for i, c := range channels {
			f.routeScalar(site*f.channels+i, site, c)
		}
	}
}

// routeScalar adds the routes that fill one row of the scalars with a channel of a site.
func (f *loopFeatures) routeScalar(row, site int, c inputChannel) {
	// The diagonal entries of a complex 3x3 matrix are eight rows apart. A link of U(1) or SU(2) holds only the first.
	const diagonalStride = 8

	matrix := site
	if c.loop == linkTimesStaples {
		matrix = f.linkAt(site, c.direction)
	}
	trace := site*traceRowsPerSite + 2*(int(c.loop)+c.direction)
	switch {
	case c.part != squaredLength:
		part := int(c.part)
		f.tracesToScalars.Route(row, trace+part)
		for entry := 0; entry < f.linkRows; entry += diagonalStride {
			f.loopsToTraces[c.loop].Route(trace+part, matrix*f.linkRows+entry+part)
		}
	case f.N == 2:
		generators := f.Link.Generators()
		for a := range generators {
			f.algebraSquaresToScalars[c.loop].Route(row, matrix*generators+a)
		}
	default:
		f.traceSquaresToScalars.Route(row, trace+int(realPart))
		f.traceSquaresToScalars.Route(row, trace+int(imaginaryPart))
	}
}

// closedLoops returns the loops of each kind in the field u.
func (f *loopFeatures) closedLoops(t *autodiff.Tape, u autodiff.Var) (loops [loopKinds]autodiff.Var) {
	lower := f.lowerHalf.of(t, u, u)
	upper := f.upperHalf.of(t, u, u)
	p := f.plaquette.of(t, lower, upper)

	staples := f.stapleAbove.of(t, u, f.cornerAbove.of(t, u, u))
	f.stapleBelow.addTo(t, staples, f.cornerBelow.of(t, u, u), u)

	loops[plaquetteLoop] = p
	loops[squaredPlaquette] = f.plaquetteSquared.of(t, p, p)
	loops[linkTimesStaples] = f.timesStaples.of(t, u, staples)
	return loops
}

// evaluate returns the features of a tile's configuration. The scalars lie site by site, as a convolution reads them.
func (f *loopFeatures) evaluate(tile *phase.Tile) (scalars autodiff.Var, basis covariantBasis) {
	t := &tile.Tape
	u := t.New(f.Rows())
	t.Scale(u, 1, tile.X) // a copy, since the state changes before the tape is run backwards
	loops := f.closedLoops(t, u)

	scalars = t.Zeros(f.shape.Sites() * f.channels)
	traces := t.Zeros(f.shape.Sites() * traceRowsPerSite)
	for kind, loop := range loops {
		f.loopsToTraces[kind].Add(t, traces, loop)
		basis[kind] = f.projectToAlgebra(t, loop)
		if f.N == 2 {
			// The imaginary parts of a quaternion are half of its coordinates in the algebra.
			squares := t.New(basis[kind].Len())
			t.Poly(squares, &kernels.Quartic{2: 0.25}, basis[kind])
			f.algebraSquaresToScalars[kind].Add(t, scalars, squares)
		}
	}
	t.Scale(traces, f.Overlap(), traces) // from the sum over the diagonal to tr / N
	f.tracesToScalars.Add(t, scalars, traces)
	t.Mul(traces, traces, traces)
	f.traceSquaresToScalars.Add(t, scalars, traces)

	for _, kind := range [...]loopKind{plaquetteLoop, squaredPlaquette} {
		atSites := basis[kind]
		basis[kind] = t.Zeros(f.Tangents())
		f.sitesToLinks.Add(t, basis[kind], atSites)
	}

	// The last element is the plaquette at the link's end, parallel-transported to its start.
	transported := f.timesDagger.of(t, f.timesNextPlaquette.of(t, u, loops[plaquetteLoop]), u)
	basis[basisSize-1] = f.projectToAlgebra(t, transported)
	return scalars, basis
}
