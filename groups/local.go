package groups

import "github.com/nhmc-batch/nhmc/kernels"

// Local updates of a link U see it through its local field w: U A for a staple sum A, on a circle or a 3-sphere.
// SU(3) is updated in three SU(2) subgroups in turn, as Cabibbo and Marinari did.

var subgroups = [...]kernels.Subgroup{{0, 1}, {1, 2}, {0, 2}}

// Sphere returns the kind of a local field, and of the rotations that update it.
func (g Group) Sphere() kernels.Link { return min(g.Link, kernels.Quaternion) }

// Parts returns how many local fields a link has.
func (g Group) Parts() int {
	if g.Link == kernels.Matrix {
		return len(subgroups)
	}
	return 1
}

// PartWeight returns the change of Re tr(U A) / N for a unit change of the real part of a local field.
func (g Group) PartWeight() float64 { return min(1, 2/float64(g.N)) }

// Field sets w to one of the local fields of the links u.
func (g Group) Field(k kernels.Set, w []kernels.Row, part int, u kernels.Links, staples []kernels.Row) {
	if g.Link == kernels.Matrix {
		k.SubgroupPart(subgroups[part], w, u, staples)
	} else {
		k.LinkMul(g.Link, 0, kernels.Links{Rows: w}, u, kernels.Links{Rows: staples})
	}
}

// Rotate changes the links u so that one of their local fields is multiplied by r.
func (g Group) Rotate(k kernels.Set, r []kernels.Row, part int, u kernels.Links) {
	if g.Link == kernels.Matrix {
		k.SubgroupMul(subgroups[part], r, u)
	} else {
		k.LinkMul(g.Link, 0, u, kernels.Links{Rows: r}, u)
	}
}
