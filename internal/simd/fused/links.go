package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// Link is a kind of gauge link: the way in which a group's matrices are held in rows. Its value is the number of rows.
type Link int

// A complex number takes two rows, the real part first.
const (
	Complex    Link = 2  // U(1)
	Quaternion Link = 4  // SU(2), as the first row (a, b) of the matrix ((a, b), (-conj b, conj a))
	Matrix     Link = 18 // SU(3), row after row
)

// The same sizes as plain counts of rows, and that of the three complex numbers that are one row of an SU(3) matrix.
const (
	complexRows    = int(Complex)
	quaternionRows = int(Quaternion)
	matrixRows     = int(Matrix)
	vectorRows     = 3 * complexRows
)

// Block is the largest number of links that the kernels take in one call.
const Block = 128

// Links is up to [Block] links of a field: those that start at the rows in At or, without At, all of Rows.
type Links struct {
	Rows []kernels.Row
	At   Stencil
}

// consecutive holds, by kind of link, the offsets in rows of a block of links that lie side by side.
var consecutive = func() (offsets [Matrix + 1][Block]uint32) {
	for link := range offsets {
		for i := range Block {
			offsets[link][i] = uint32(i * link)
		}
	}
	return offsets
}()

// listed returns the links' offsets in rows, and how many rows x must have to hold them all.
func (x *Links) listed(link Link) (offsets []uint32, reach int) {
	if x.At.offsets == nil {
		return consecutive[link][:len(x.Rows)/int(link)], len(x.Rows)
	}
	return x.At.offsets, x.At.last + int(link)
}

// Form says which product of links is meant. At most one factor has a dagger.
type Form int

// The forms are flags that can be combined. The form 0 is y = a b.
const (
	DaggerLeft  Form = 1 << iota // y = a^dagger b
	DaggerRight                  // y = a b^dagger
	Accumulate                   // add the product to y
)

// LinkMul sets each link of y to the product of those of a and b. Sums of links serve as factors too. y may be b if
// that has no dagger, and must not overlap a factor otherwise.
func (s Set) LinkMul(link Link, form Form, y, a, b Links) {
	yOffsets, yReach := y.listed(link)
	aOffsets, aReach := a.listed(link)
	bOffsets, bReach := b.listed(link)
	n := len(yOffsets)
	if s.plain(n) {
		for i, offset := range yOffsets {
			linkMul(link, form, y.Rows[offset:], a.Rows[aOffsets[i]:], b.Rows[bOffsets[i]:])
		}
		return
	}
	var args abi.Args
	args.P[0] = abi.Out(y.Rows, yReach)
	args.P[1] = abi.In(a.Rows, aReach)
	args.P[2] = abi.In(b.Rows, bReach)
	args.P[3] = abi.In(yOffsets, n)
	args.P[4] = abi.In(aOffsets, n)
	args.P[5] = abi.In(bOffsets, n)
	args.N[0] = n
	args.N[1] = int(form & Accumulate)

	// U(1) and SU(2) take a dagger as a sign bit, with which they flip the imaginary parts. SU(3) has a kernel for
	// each.
	args.S[0] = math.Float64frombits(uint64(form&DaggerLeft) << 63)
	args.S[1] = math.Float64frombits(uint64(form&DaggerRight) << 62)
	kernel := s.native.MulSU3
	switch {
	case link == Complex:
		kernel = s.native.MulU1
	case link == Quaternion:
		kernel = s.native.MulSU2
	case link != Matrix:
		panic("fused: unknown kind of link")
	case form&DaggerLeft != 0:
		kernel = s.native.DaggerMulSU3
	case form&DaggerRight != 0:
		kernel = s.native.MulDaggerSU3
	}
	asm.Call(kernel, &args)
}

// entry returns entry (i, j) of a link's matrix, or of its dagger.
func (link Link) entry(x []kernels.Row, l, i, j int, dagger bool) (z number) {
	if dagger {
		i, j = j, i
	}
	switch {
	case link == Matrix || i == 0:
		z = numberAt(x, 3*i+j, l)
	case j == 0: // a quaternion's second row follows from its first
		z = numberAt(x, 1, l).conj().neg()
	default:
		z = numberAt(x, 0, l).conj()
	}
	if dagger {
		return z.conj()
	}
	return z
}

// linkMul is the twin of [Set.LinkMul] for one link.
func linkMul(link Link, form Form, y, a, b []kernels.Row) {
	stored := int(link) / complexRows // the entries that a link holds: 1, 2 or 9
	size := min(stored, 3)            // its matrix is size x size
	for l := range kernels.Lanes {
		var left, right, sums [9]number
		for e := range size * size {
			left[e] = link.entry(a, l, e/size, e%size, form&DaggerLeft != 0)
			right[e] = link.entry(b, l, e/size, e%size, form&DaggerRight != 0)
		}
		for i := range stored / size {
			for j := range size {
				sum := &sums[i*size+j]
				if form&Accumulate != 0 {
					*sum = numberAt(y, i*size+j, l)
				}
				for k := range size {
					*sum = sum.addProduct(left[i*size+k], right[k*size+j])
				}
			}
		}
		for e, sum := range sums[:stored] {
			sum.store(y, e, l)
		}
	}
}
