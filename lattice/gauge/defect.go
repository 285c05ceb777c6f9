package gauge

import (
	"slices"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// An open defect (Hasenbusch, arXiv:1706.04443) is a small window in the boundary between the last time and the first.
// Its links are those that cross the boundary within a cube, and every plaquette that holds one has the weight c in the
// action. At c = 0 topological charge flows in and out there, so a chain does not freeze. Paths that raise c to 1 then
// give exact weights for the periodic lattice (Bonanno, Nada and Vadacchino, arXiv:2402.06561).

// openDefect is a geometry whose blocks know which of their staples are weighted.
type openDefect struct {
	*geometry
	side int

	core               region // the links of the weighted plaquettes
	weightedPlaquettes int
}

// weightedLink is a link of a block that has weighted staples.
type weightedLink struct {
	place   int // in the block
	kind    linkKind
	staples fused.Staples // the weighted ones, as one sum
}

// linkKind says how a link lies to the defect.
type linkKind int

const (
	crossing linkKind = iota // a link of the defect itself, all of whose staples are weighted
	beside                   // it crosses the boundary just outside the cube
	inside                   // it joins two links of the defect
	rim                      // it joins one of them to one beside
	linkKinds
)

func newOpenDefect(closed *geometry, side int) *openDefect {
	g := *closed
	d := &openDefect{geometry: &g, side: side}
	var crossingLinks []int
	cube := wholeLattice(g.shape)
	time := g.dimensions() - 1
	for axis := range time {
		cube.high[axis] = side
	}
	cube.low[time] = g.shape[time] - 1
	for _, site := range cube.sites(g.shape) {
		crossingLinks = append(crossingLinks, g.linkAt(site, time))
	}
	core := g.grown(crossingLinks)

	weighted := map[int]weightedLink{}
	for _, link := range core {
		w, count := d.weigh(link, crossingLinks)
		weighted[link] = w
		d.weightedPlaquettes += count
	}
	d.weightedPlaquettes /= linksPerPlaquette
	g.weighted = weighted
	g.setWaves(g.marked(closed.waves))
	d.core = g.regionOf(core)
	return d
}

const linksPerPlaquette = 4

// weigh returns the weighted staples of a link, and their number.
func (d *openDefect) weigh(link int, crossingLinks []int) (w weightedLink, count int) {
	crosses := func(row int) bool {
		_, found := slices.BinarySearch(crossingLinks, row/d.linkRows)
		return found
	}
	above, below := make([]fused.Staple, d.dimensions()-1), make([]fused.Staple, d.dimensions()-1)
	d.staplesOf(link, above, below)
	if !crosses(link * d.linkRows) {
		unweighted := func(s fused.Staple) bool { return !slices.ContainsFunc(s[:], crosses) }
		above, below = slices.DeleteFunc(above, unweighted), slices.DeleteFunc(below, unweighted)
		switch first := slices.Concat(above, below)[0]; {
		case crosses(first[1]):
			w.kind = beside
		case crosses(first[0]) && crosses(first[2]):
			w.kind = inside
		default:
			w.kind = rim
		}
	}
	w.staples = fused.NewStaples(len(above), len(below), slices.Concat(above, below), nil)
	return w, len(above) + len(below)
}

// marked returns a copy of some waves in which each block lists its weighted links.
func (g *geometry) marked(waves [][]brick) (copied [][]brick) {
	for _, wave := range waves {
		wave = slices.Clone(wave)
		for i := range wave {
			wave[i] = slices.Clone(wave[i])
			for j := range wave[i] {
				g.mark(&wave[i][j])
			}
		}
		copied = append(copied, wave)
	}
	return copied
}

func (g *geometry) mark(b *linkBlock) {
	for place := range b.list.Len() {
		if w, found := g.weighted[g.linkOf(b, place)]; found {
			w.place = place
			b.weightedLinks = append(b.weightedLinks, w)
		}
	}
}

// weightedStaples sets sum to those of a link. It overwrites the start of at.scratch.
func (at *blockAt) weightedStaples(t *phase.Tile, sum []kernels.Row, w *weightedLink) {
	t.Kernels.SumStaples(at.Link, sum, at.x, w.staples, at.scratch)
}

// matrixOf returns a link's matrix among those of its block.
func (at *blockAt) matrixOf(matrices []kernels.Row, w *weightedLink) []kernels.Row {
	return matrices[w.place*at.linkRows:][:at.linkRows]
}

// openWeight stands for c = 0. A link of the defect would then have no local field, and the updates divide by its
// length. The work is exact for any value.
const openWeight = 1e-6

// weightAt returns c, which is linear in the annealing parameter.
func weightAt(alpha float64) float64 { return 1 - (1-alpha)*(1-openWeight) }

// defectAction is the interpolation from a lattice with an open defect to the periodic one.
type defectAction struct {
	*openDefect
	beta float64
}

// EnergyAt implements [phase.Interpolation].
func (a *defectAction) EnergyAt(
	t *phase.Tile, alpha float64, x []kernels.Row, energy *kernels.Row, force []kernels.Row,
) {
	defer t.Arena.Release(t.Arena.Mark())
	weight := weightAt(alpha)
	if energy != nil {
		traces := t.Arena.Zeros(1)
		sweep(a.geometry, t, a.core.waves, x, false, traces, weightedTraces{})
		all := float64(a.plaquettes())
		*energy = kernels.Fill(a.beta * (all - (1-weight)*float64(a.weightedPlaquettes)))
		a.addPlaquettes(t, energy, -a.beta, x)
		t.Kernels.Axpy(energy.One(), a.beta*(1-weight)/linksPerPlaquette, traces)
	}
	if force != nil {
		t.Forces++
		pass(a.geometry, t, a.bricks, x, false, nil, forceWork{force: force, beta: a.beta, weight: weight})
	}
}

// weightedTraces sums the weighted plaquettes, each once for each of its links.
type weightedTraces struct{}

func (weightedTraces) on(t *phase.Tile, at blockAt, traces []kernels.Row) {
	for i := range at.weightedLinks {
		w := &at.weightedLinks[i]
		at.weightedStaples(t, at.matrixOf(at.sums, w), w)
	}
	at.addTraces(t, &traces[0])
}
