package gauge

import (
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// localUpdate sets the rotations by which the links of a block are multiplied, given their local fields.
//
// The local field of a link U with the staple sum A is w = U A: a complex number for U(1), and a quaternion for SU(2).
// The action depends on U only through Re w. A link of SU(3) has three local fields, one for each of the SU(2)
// subgroups that it is updated in (Cabibbo and Marinari, 1982).
type localUpdate func(b *linkBlock, rotations, fields, scratch []kernels.Row)

// sweep applies an update to every local field of every link once. In reverse it visits them in the opposite order, as
// a reverse path must. A sweep costs about as much as a force, and counts as one.
func (g *geometry) sweep(t *phase.Tile, x []kernels.Row, reverse bool, update localUpdate) {
	defer t.Arena.Release(t.Arena.Mark())
	t.Forces++
	fieldRows := int(g.Sphere())
	stapleBuffer := t.Arena.Rows(g.blockRows())
	scratch := t.Arena.Rows(g.blockRows())
	rotationBuffer := t.Arena.Rows(g.blockSize * fieldRows)
	fieldBuffer := t.Arena.Rows(g.blockSize * fieldRows)
	for i := range g.blocks {
		if t.Stopped() {
			return
		}
		b := g.blocks[inOrder(i, len(g.blocks), reverse)]
		links := fused.Links{Rows: x, At: b.links}
		staples := stapleBuffer[:len(b.numbers)*g.linkRows]
		rotations := rotationBuffer[:len(b.numbers)*fieldRows]
		fields := fieldBuffer[:len(b.numbers)*fieldRows]

		g.sumStaples(t.Kernels, staples, scratch, x, b)
		for j := range g.Parts() {
			subgroup := inOrder(j, g.Parts(), reverse)
			g.Field(t.Kernels, fields, subgroup, links, staples)
			update(b, rotations, fields, scratch)
			g.Rotate(t.Kernels, rotations, subgroup, links)
		}
	}
}

// inOrder returns which of n things is visited in step i.
func inOrder(i, n int, reverse bool) int {
	if reverse {
		return n - 1 - i
	}
	return i
}

// HeatBath implements [phase.Sweeper]. It draws each local field afresh from its distribution given all other links
// (Creutz, 1980), and adds the change of the action to change.
func (a *wilsonAction) HeatBath(t *phase.Tile, alpha float64, x []kernels.Row, change *kernels.Row, reverse bool) {
	coupling := a.beta(alpha) * a.PartWeight()
	var gain kernels.Row // of the sum of Re w
	a.sweep(t, x, reverse, func(_ *linkBlock, rotations, fields, scratch []kernels.Row) {
		t.Kernels.HeatBath(a.Sphere(), rotations, &gain, coupling, fields, scratch, &t.Random)
	})
	t.Kernels.Axpy(change.One(), -coupling, gain.One())
}

// Overrelax implements [phase.Sweeper]. Over-relaxation (Creutz, 1987; Brown and Woch, 1987) takes each local field to
// its conjugate, which moves the link far and leaves the action as it was.
func (a *wilsonAction) Overrelax(t *phase.Tile, x []kernels.Row, reverse bool) {
	a.sweep(t, x, reverse, func(_ *linkBlock, rotations, fields, _ []kernels.Row) {
		t.Kernels.Overrelax(a.Sphere(), rotations, fields)
	})
}
