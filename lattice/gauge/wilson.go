package gauge

import (
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// wilson is the action at the coupling to, and the bridge to it from the coupling from.
type wilson struct {
	*geometry
	from, to float64
}

func (w *wilson) beta(alpha float64) float64 { return w.from + alpha*(w.to-w.from) }

// startingAt returns the bridge to the same action from another coupling.
func (w *wilson) startingAt(beta float64) *wilson { return &wilson{w.geometry, beta, w.to} }

func (g *geometry) Rows() int     { return g.links() * g.rowsEach }
func (g *geometry) Tangents() int { return g.links() * g.Link.Generators() }

func (g *geometry) KickDrift(t *phase.Tile, x, p, force []kernels.Row, kick, drift float64) {
	t.Kernels.Axpy(p, kick, force)
	g.drift(t, x, drift, p)
}

func (g *geometry) drift(t *phase.Tile, x []kernels.Row, h float64, p []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	scratch, generators := t.Arena.Rows(2*g.block*g.rowsEach), g.Link.Generators()
	for first := 0; first < g.links(); first += g.block {
		end := min(first+g.block, g.links())
		g.Drift(t.Kernels, x[first*g.rowsEach:end*g.rowsEach], h, p[first*generators:end*generators], scratch)
	}
}

func (g *geometry) Reproject(t *phase.Tile, x []kernels.Row) {
	for first := 0; first < len(x); first += g.block * g.rowsEach {
		t.Kernels.Reunitarise(g.Link, x[first:min(first+g.block*g.rowsEach, len(x))])
	}
}

// inverseGeneratorSquare is one over the sum of the squares of a generator's rows.
func (g *geometry) inverseGeneratorSquare() float64 {
	return min(2, float64(g.N)) * float64(g.N) * g.Overlap()
}

// AddGradient gives the gradient along the group: -F U for the force F, over the squared length of a generator.
func (g *geometry) AddGradient(t *phase.Tile, adjoint []kernels.Row, weight *kernels.Row, x, force []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	scale, generators := -g.inverseGeneratorSquare(), g.Link.Generators()
	matrix, tangent := t.Arena.Rows(g.block*g.rowsEach), t.Arena.Rows(g.block*g.rowsEach)
	for first := 0; first < g.links(); first += g.block {
		n := min(g.block, g.links()-first)
		rows := n * g.rowsEach
		t.Kernels.Embed(g.Link, matrix, scale, force[first*generators:][:n*generators])
		t.Kernels.LinkMul(g.Link, 0, fused.Links{Rows: tangent[:rows]}, fused.Links{Rows: matrix[:rows]}, fused.Links{Rows: x[first*g.rowsEach:][:rows]})
		t.Kernels.AddLanes(adjoint[first*g.rowsEach:][:rows], weight, tangent)
	}
}

func (w *wilson) Energy(t *phase.Tile, x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
	w.EnergyAt(t, 1, x, energy, force)
}

func (w *wilson) EnergyAt(t *phase.Tile, alpha float64, x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
	beta := w.beta(alpha)
	if energy != nil {
		*energy = kernels.Fill(beta * float64(w.plaquettes()))
		if beta != 0 {
			w.addLoops(t, energy, -beta, x, w.squares)
		}
	}
	if force != nil {
		w.force(t, force, beta, x)
	}
}

// addLoops adds h times the sum of Re tr / N over loops.
func (g *geometry) addLoops(t *phase.Tile, sum *kernels.Row, h float64, lines []kernels.Row, loops []loop) {
	defer t.Arena.Release(t.Arena.Mark())
	one, other := t.Arena.Rows(g.block*g.rowsEach), t.Arena.Rows(g.block*g.rowsEach)
	for i := range loops {
		for first, sites := 0, loops[i][0].Len(); first < sites; first += g.block {
			end := min(first+g.block, sites)
			rows := (end - first) * g.rowsEach
			g.corners(t.Kernels, one[:rows], other[:rows], lines, &loops[i], first, end)
			t.Kernels.SumProducts(sum, h*g.Overlap(), one[:rows], other)
		}
	}
}

// force sets each link's force to beta Re tr(T_a U A) / N.
func (g *geometry) force(t *phase.Tile, force []kernels.Row, beta float64, x []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	t.Forces++
	generators := g.Link.Generators()
	staples, scratch := t.Arena.Rows(g.block*g.rowsEach), t.Arena.Rows(g.block*g.rowsEach)
	for _, b := range g.blocks {
		a := fused.Links{Rows: staples[:len(b.indices)*g.rowsEach]}
		g.staple(t.Kernels, a.Rows, scratch, x, b)
		t.Kernels.LinkMul(g.Link, 0, a, fused.Links{Rows: x, At: b.links}, a)
		t.Kernels.Project(g.Link, scratch, -beta*g.Overlap(), a.Rows)
		for i, link := range b.indices {
			copy(force[link*generators:][:generators], scratch[i*generators:])
		}
	}
}

// haar is the Haar measure.
type haar struct{ *geometry }

func (h haar) Draw(t *phase.Tile, x []kernels.Row) { h.Haar(t.Kernels, x, &t.Random) }
