// Package groups has U(1), SU(2) and SU(3) behind one type, so that lattice code is written once for all three.
//
// A link is one element of the group for each lane, and takes [Group.Rows] rows of a tile. The methods that take a set
// of kernels serve this module's own lattice code, as the type of that set is internal.
package groups

import (
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// Group is a gauge group, with the way its links are held in rows.
type Group struct {
	Name string
	N    int        // the size of its matrices
	Link fused.Link // how a link is held
}

// U1 returns U(1), held as complex numbers.
func U1() Group { return Group{Name: "U(1)", N: 1, Link: fused.Complex} }

// SU2 returns SU(2), held as unit quaternions.
func SU2() Group { return Group{Name: "SU(2)", N: 2, Link: fused.Quaternion} }

// SU3 returns SU(3), held as complex 3x3 matrices.
func SU3() Group { return Group{Name: "SU(3)", N: 3, Link: fused.Matrix} }

// Rows returns the number of rows of a link.
func (g Group) Rows() int { return int(g.Link) }

// Overlap returns the factor that turns the sum over the rows of two links of a*b into Re tr(a b^dagger) / N.
func (g Group) Overlap() float64 {
	if g.Link == fused.Matrix {
		return 1. / 3
	}
	return 1
}

// Trace returns tr(link) / N in one lane.
func (g Group) Trace(link []kernels.Row, lane int) complex128 {
	switch g.Link {
	case fused.Complex:
		return complex(link[0][lane], link[1][lane])
	case fused.Quaternion:
		return complex(link[0][lane], 0)
	default:
		// The diagonal is the entries 0, 4 and 8, of two rows each.
		re := link[0][lane] + link[8][lane] + link[16][lane]
		im := link[1][lane] + link[9][lane] + link[17][lane]
		return complex(re/3, im/3)
	}
}

// Haar fills links with draws of the Haar measure, by reunitarising normal numbers.
func (g Group) Haar(k fused.Set, links []kernels.Row, random *kernels.Stream) {
	k.Normal(links, random)
	k.Reunitarise(g.Link, links)
}

// Drift multiplies up to a block of links from the left by exp(h p), where p holds their momenta in the Lie algebra.
// It needs twice the links' rows as scratch.
func (g Group) Drift(k fused.Set, links []kernels.Row, h float64, p, scratch []kernels.Row) {
	step := scratch[:len(links)]
	u := fused.Links{Rows: links}
	k.LinkExp(g.Link, step, h, p, scratch[len(links):])
	k.LinkMul(g.Link, 0, u, fused.Links{Rows: step}, u)
}

// Matrices appends to out the complex N x N matrices of links that are given as the numbers of one lane. A matrix goes
// row after row, with the real part of each entry first.
func (g Group) Matrices(out, links []float64) []float64 {
	if g.Link != fused.Quaternion {
		return append(out, links...)
	}
	for q := links; len(q) > 0; q = q[4:] {
		out = append(out,
			q[0], q[1], q[2], q[3],
			-q[2], q[3], q[0], -q[1])
	}
	return out
}

// FromMatrices is the inverse of [Group.Matrices].
func (g Group) FromMatrices(out, matrices []float64) []float64 {
	for m := matrices; len(m) > 0; m = m[2*g.N*g.N:] {
		out = append(out, m[:g.Rows()]...)
	}
	return out
}
