package gauge

import (
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// This file makes the gauge fields a [phase.Space]. A momentum or a force is an element of the Lie algebra on each
// link, held as its coordinates p_a in the basis of the generators T_a.

// Rows implements [phase.Space].
func (g *geometry) Rows() int { return g.links() * g.linkRows }

// Tangents implements [phase.Space].
func (g *geometry) Tangents() int { return g.links() * g.Link.Generators() }

// KickDrift implements [phase.Space].
func (g *geometry) KickDrift(t *phase.Tile, x, p, force []kernels.Row, kick, drift float64) {
	eachStretch(g, t, kickDrift{x, p, force, kick, drift})
}

// stretchWork is what is done to each of some consecutive links, apart from all others.
type stretchWork interface {
	on(t *phase.Tile, g *geometry, first, end int)
}

// eachStretch does some work on all links, block by block. On a large lattice the workers share it.
func eachStretch[W stretchWork](g *geometry, t *phase.Tile, w W) {
	if g.Rows() <= phase.LargeRows {
		eachBlockOfRows(g, t, 0, g.Rows(), w)
		return
	}
	t.ShareRows(g.Rows(), g.blockRows(), nil, func(t *phase.Tile, first, end int, _ []kernels.Row) {
		eachBlockOfRows(g, t, first, end, w)
	})
}

func eachBlockOfRows[W stretchWork](g *geometry, t *phase.Tile, firstRow, endRow int, w W) {
	end, mark := endRow/g.linkRows, t.Arena.Mark()
	for first := firstRow / g.linkRows; first < end; first += g.blockSize {
		w.on(t, g, first, min(first+g.blockSize, end))
		t.Arena.Release(mark)
	}
}

// kickDrift is [geometry.KickDrift]. Without a force there is no kick.
type kickDrift struct {
	x, p, force []kernels.Row
	kick, drift float64
}

func (k kickDrift) on(t *phase.Tile, g *geometry, first, end int) {
	generators := g.Link.Generators()
	p := k.p[first*generators : end*generators]
	if k.force != nil {
		t.Kernels.Axpy(p, k.kick, k.force[first*generators:])
	}
	g.Drift(t.Kernels, k.x[first*g.linkRows:end*g.linkRows], k.drift, p, t.Arena.Rows(2*g.blockRows()))
}

// driftLinks replaces each link U by exp(step * p) U.
func (g *geometry) driftLinks(t *phase.Tile, x []kernels.Row, step float64, p []kernels.Row) {
	g.KickDrift(t, x, p, nil, 0, step)
}

// Reproject implements [phase.Space]. It reunitarises the links.
func (g *geometry) Reproject(t *phase.Tile, x []kernels.Row) { eachStretch(g, t, reunitarise(x)) }

type reunitarise []kernels.Row

func (x reunitarise) on(t *phase.Tile, g *geometry, first, end int) {
	t.Kernels.Reunitarise(g.Link, x[first*g.linkRows:end*g.linkRows])
}

// inverseGeneratorSquare is one over the sum of the squares of a generator's rows: 1 for U(1), 4 for SU(2) and 2 for
// SU(3). The generator of U(1) is i, and those of SU(N) have tr(T_a T_a^dagger) = 1/2.
func (g *geometry) inverseGeneratorSquare() float64 {
	return min(2, float64(g.N)) * float64(g.N) * g.Overlap()
}

// AddGradient implements [phase.Space]. The gradient along the group is -F U for the force F, over the squared length
// of a generator.
func (g *geometry) AddGradient(t *phase.Tile, adjoint []kernels.Row, weight *kernels.Row, x, force []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	scale := -g.inverseGeneratorSquare()
	generators := g.Link.Generators()
	matrices := t.Arena.Rows(g.blockRows())
	gradient := t.Arena.Rows(g.blockRows())
	for first := 0; first < g.links(); first += g.blockSize {
		end := min(first+g.blockSize, g.links())
		u := g.blockFrom(x, first)
		rows := len(u.Rows)
		t.Kernels.Embed(g.Link, matrices, scale, force[first*generators:end*generators])
		t.Kernels.LinkMul(g.Link, 0, fused.Links{Rows: gradient[:rows]}, fused.Links{Rows: matrices[:rows]}, u)
		t.Kernels.AddLanes(g.blockFrom(adjoint, first).Rows, weight, gradient)
	}
}

// haarMeasure draws every link from the Haar measure, which is the theory at beta = 0: a hot start.
type haarMeasure struct{ *geometry }

// Draw implements [phase.Source].
func (m haarMeasure) Draw(t *phase.Tile, x []kernels.Row) { eachStretch(m.geometry, t, haarDraw(x)) }

type haarDraw []kernels.Row

func (x haarDraw) on(t *phase.Tile, g *geometry, first, end int) {
	g.Haar(t.Kernels, x[first*g.linkRows:end*g.linkRows], &t.Random)
}
