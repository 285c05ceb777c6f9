package groups

import (
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// Local updates of a link U see it through its local field w: U A for a staple sum A, on a circle or a 3-sphere.
// SU(3) is updated in three SU(2) subgroups in turn, as Cabibbo and Marinari did.

var subgroups = [...]fused.Subgroup{{0, 1}, {1, 2}, {0, 2}}

// Sphere returns the kind of a local field, and of the rotations that update it.
func (g Group) Sphere() fused.Link { return min(g.Link, fused.Quaternion) }

// Parts returns how many local fields a link has.
func (g Group) Parts() int {
	if g.Link == fused.Matrix {
		return len(subgroups)
	}
	return 1
}

// PartWeight returns the change of Re tr(U A) / N for a unit change of the real part of a local field.
func (g Group) PartWeight() float64 { return min(1, 2/float64(g.N)) }

// Field sets w to one of the local fields of the links u.
func (g Group) Field(k fused.Set, w []kernels.Row, part int, u fused.Links, staples []kernels.Row) {
	if g.Link == fused.Matrix {
		k.SubgroupPart(subgroups[part], w, u, staples)
	} else {
		k.LinkMul(g.Link, 0, fused.Links{Rows: w}, u, fused.Links{Rows: staples})
	}
}

// Rotate changes the links u so that one of their local fields is multiplied by r.
func (g Group) Rotate(k fused.Set, r []kernels.Row, part int, u fused.Links) {
	if g.Link == fused.Matrix {
		k.SubgroupMul(subgroups[part], r, u)
	} else {
		k.LinkMul(g.Link, 0, u, fused.Links{Rows: r}, u)
	}
}
