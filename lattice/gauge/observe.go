package gauge

import (
	"fmt"
	"math/cmplx"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// maxLoopSize is the side of the largest Wilson loop that is measured. It must not wind round the lattice.
func (th theory) maxLoopSize() int {
	const limit = 3 // a convention: the signal falls exponentially with the area
	return min(limit, slices.Min(th.shape)-1)
}

func loopName(size int) string {
	if size == 1 {
		return "plaquette"
	}
	return fmt.Sprintf("wilson_%dx%d", size, size)
}

// columns are the Wilson loops by size and the Polyakov loop. If there is a topological charge, its square and the
// charge itself come last.
func (th theory) columns() (columns []phase.Column) {
	for size := 1; size <= th.maxLoopSize(); size++ {
		columns = append(columns, phase.Column{Name: loopName(size)})
	}
	columns = append(columns, phase.Column{Name: "polyakov"})
	if th.hasCharge() {
		columns = append(columns,
			phase.Column{Name: "q2", Discrete: true},
			phase.Column{Name: "charge", Discrete: true})
	}
	return columns
}

// observables are the means of all columns but the charge, whose mean is zero by symmetry.
func (th theory) observables(exact map[string]*float64) (observables []estimate.Observable) {
	for i, c := range th.columns() {
		if c.Name != "charge" {
			observables = append(observables, estimate.Observable{Name: c.Name, Column: i, Exact: exact[c.Name]})
		}
	}
	return observables
}

// loopObserver measures a theory's columns, all of which come from closed loops of links.
type loopObserver struct {
	*geometry
	measured    []phase.Column
	largerLoops []wilsonLoops   // by size, from 2
	timeLinks   []fused.Stencil // for each time, the links that lead to the next
}

// wilsonLoops is the square loops of one size.
type wilsonLoops struct {
	planes    []squareLoops
	lastLinks fused.Stencil // for each link, the last of the side that starts with it
}

func newLoopObserver(g *geometry) *loopObserver {
	o := &loopObserver{geometry: g, measured: g.columns()}
	for size := 2; size <= g.maxLoopSize(); size++ {
		lastLinks := g.stencil(g.links(), func(link int) int {
			site, mu := g.siteAndDirection(link)
			return g.linkAt(g.shape.Shift(site, mu, size-1), mu)
		})
		o.largerLoops = append(o.largerLoops, wilsonLoops{planes: g.loopsOfSize(size), lastLinks: lastLinks})
	}

	// Time is the last axis, so it runs fastest in the numbers of the sites.
	timeAxis := g.dimensions() - 1
	times := g.shape[timeAxis]
	for time := range times {
		links := g.stencil(g.shape.Sites()/times, func(place int) int { return g.linkAt(place*times+time, timeAxis) })
		o.timeLinks = append(o.timeLinks, links)
	}
	return o
}

// Columns implements [phase.Observer].
func (o *loopObserver) Columns() []phase.Column { return o.measured }

// Measure implements [phase.Observer].
func (o *loopObserver) Measure(t *phase.Tile, x []kernels.Row, _ *kernels.Row, out []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	clear(out[:len(o.measured)])
	perLoop := 1 / float64(o.plaquettes()) // there are as many loops of each size
	o.addLoopTraces(t, &out[0], perLoop, x, o.plaquetteLoops)
	lines := x
	for i, loops := range o.largerLoops {
		lines = o.extendLines(t, lines, x, loops.lastLinks)
		o.addLoopTraces(t, &out[1+i], perLoop, lines, loops.planes)
	}

	rest := out[1+len(o.largerLoops):]
	o.polyakovLoop(t, &rest[0], x)
	if o.hasCharge() {
		square, charge := &rest[1], &rest[2]
		o.topologicalCharge(t, charge, x)
		t.Kernels.Mul(square.One(), charge.One(), charge.One())
	}
}

// extendLines returns the straight lines that are one link longer.
func (o *loopObserver) extendLines(t *phase.Tile, lines, x []kernels.Row, lastLinks fused.Stencil) []kernels.Row {
	longer := t.Arena.Rows(len(x))
	for first := 0; first < lastLinks.Len(); first += o.blockSize {
		last := o.listedBlockFrom(x, lastLinks, first)
		t.Kernels.LinkMul(o.Link, 0, o.blockFrom(longer, first), o.blockFrom(lines, first), last)
	}
	return longer
}

// polyakovLoop sets out to the modulus of the mean of tr / N over the lines that wind round the time axis.
func (o *loopObserver) polyakovLoop(t *phase.Tile, out *kernels.Row, x []kernels.Row) {
	var sums [kernels.Lanes]complex128
	scratch := t.Arena.Rows(o.blockRows())
	places := o.timeLinks[0].Len()
	lastTime := len(o.timeLinks) - 1
	for first := 0; first < places; first += o.blockSize {
		count := min(o.blockSize, places-first)

		// The lines grow from their ends, because a product may overwrite only its right factor.
		lines := fused.Links{Rows: scratch[:count*o.linkRows]}
		later := o.listedBlockFrom(x, o.timeLinks[lastTime], first)
		for _, links := range slices.Backward(o.timeLinks[:lastTime]) {
			t.Kernels.LinkMul(o.Link, 0, lines, o.listedBlockFrom(x, links, first), later)
			later = lines
		}
		for i := range count {
			for lane := range sums {
				sums[lane] += o.Trace(scratch[i*o.linkRows:], lane)
			}
		}
	}
	for lane, sum := range sums {
		out[lane] = cmplx.Abs(sum) / float64(places)
	}
}
