package groups

import (
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// A link U enters the action only through Re tr(U A), where A is the sum of its staples. The heat bath,
// over-relaxation and the Moebius transport all work on the local field w = U A, which for U(1) and SU(2) moves on a
// circle or a 3-sphere. An SU(3) link is updated in three SU(2) subgroups in turn (Cabibbo and Marinari, 1982). Each is
// a part, with a local field of its own.

var subgroups = [...]fused.Subgroup{{0, 1}, {1, 2}, {0, 2}}

// Sphere returns the kind of a local field, and of the rotations that update it.
func (g Group) Sphere() fused.Link { return min(g.Link, fused.Quaternion) }

// Parts returns how many local fields a link has: three for SU(3), and one otherwise.
func (g Group) Parts() int {
	if g.Link == fused.Matrix {
		return len(subgroups)
	}
	return 1
}

// PartWeight returns the change of Re tr(U A) / N for a unit change of the real part of a local field.
func (g Group) PartWeight() float64 { return min(1, 2/float64(g.N)) }

// Field sets w to the local fields of one part of the links u, given the sums of their staples.
func (g Group) Field(k fused.Set, w []kernels.Row, part int, u fused.Links, staples []kernels.Row) {
	if g.Link == fused.Matrix {
		k.SubgroupPart(subgroups[part], w, u, staples)
	} else {
		k.LinkMul(g.Link, 0, fused.Links{Rows: w}, u, fused.Links{Rows: staples})
	}
}

// Rotate changes the links u so that the local fields of one part are multiplied from the left by r.
func (g Group) Rotate(k fused.Set, r []kernels.Row, part int, u fused.Links) {
	if g.Link == fused.Matrix {
		k.SubgroupMul(subgroups[part], r, u)
	} else {
		k.LinkMul(g.Link, 0, u, fused.Links{Rows: r}, u)
	}
}
