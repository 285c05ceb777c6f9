package gauge

import (
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// sweep updates every local field of every link once. update gets the fields w of a block, and must set the
// rotations r. In reverse, the order is the opposite. A sweep costs about as much as a force, and counts as one.
func (g *geometry) sweep(t *phase.Tile, x []kernels.Row, reverse bool, update func(b *block, r, w, scratch []kernels.Row)) {
	defer t.Arena.Release(t.Arena.Mark())
	t.Forces++
	staples, scratch := t.Arena.Rows(g.block*g.rowsEach), t.Arena.Rows(g.block*g.rowsEach)
	sphere := int(g.Sphere())
	rotations, fields := t.Arena.Rows(g.block*sphere), t.Arena.Rows(g.block*sphere)
	for i := 0; i < len(g.blocks) && !t.Stopped(); i++ {
		b := g.blocks[inOrder(i, len(g.blocks), reverse)]
		n, u := len(b.indices), fused.Links{Rows: x, At: b.links}
		a, r, w := staples[:n*g.rowsEach], rotations[:n*sphere], fields[:n*sphere]
		g.staple(t.Kernels, a, scratch, x, b)
		for j := range g.Parts() {
			part := inOrder(j, g.Parts(), reverse)
			g.Field(t.Kernels, w, part, u, a)
			update(b, r, w, scratch)
			g.Rotate(t.Kernels, r, part, u)
		}
	}
}

func inOrder(i, n int, reverse bool) int {
	if reverse {
		return n - 1 - i
	}
	return i
}

func (w *wilson) HeatBath(t *phase.Tile, alpha float64, x []kernels.Row, change *kernels.Row, reverse bool) {
	coupling := w.beta(alpha) * w.PartWeight()
	var gain kernels.Row
	w.sweep(t, x, reverse, func(_ *block, r, field, scratch []kernels.Row) {
		t.Kernels.HeatBath(w.Sphere(), r, &gain, coupling, field, scratch, &t.Random)
	})
	t.Kernels.Axpy(change.One(), -coupling, gain.One())
}

func (w *wilson) Overrelax(t *phase.Tile, x []kernels.Row, reverse bool) {
	w.sweep(t, x, reverse, func(_ *block, r, field, _ []kernels.Row) { t.Kernels.Overrelax(w.Sphere(), r, field) })
}
