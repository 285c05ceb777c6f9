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
	t.Kernels.Axpy(p, kick, force)
	g.driftLinks(t, x, drift, p)
}

// driftLinks replaces each link U by exp(step * p) U.
func (g *geometry) driftLinks(t *phase.Tile, x []kernels.Row, step float64, p []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	scratch := t.Arena.Rows(2 * g.blockRows())
	generators := g.Link.Generators()
	for first := 0; first < g.links(); first += g.blockSize {
		end := min(first+g.blockSize, g.links())
		g.Drift(t.Kernels, x[first*g.linkRows:end*g.linkRows], step, p[first*generators:end*generators], scratch)
	}
}

// Reproject implements [phase.Space]. It reunitarises the links.
func (g *geometry) Reproject(t *phase.Tile, x []kernels.Row) {
	for first := 0; first < len(x); first += g.blockRows() {
		end := min(first+g.blockRows(), len(x))
		t.Kernels.Reunitarise(g.Link, x[first:end])
	}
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
func (m haarMeasure) Draw(t *phase.Tile, x []kernels.Row) { m.Haar(t.Kernels, x, &t.Random) }
