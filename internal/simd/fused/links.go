package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// Link is a way to hold a group's matrices in rows. Its value is the number of rows.
type Link int

// A complex number takes two rows, the real part first.
const (
	Complex    Link = 2  // U(1)
	Quaternion Link = 4  // SU(2), as the first row (a, b) of the matrix ((a, b), (-conj b, conj a))
	Matrix     Link = 18 // SU(3), row after row
)

// Block is how many links the kernels take in one call.
const Block = 128

// Links is up to [Block] links of a field: those that start at the rows in At or, without At, all of Rows.
type Links struct {
	Rows []kernels.Row
	At   Stencil
}

var consecutive = func() (offsets [Matrix + 1][Block]uint32) {
	for link := range offsets {
		for i := range Block {
			offsets[link][i] = uint32(i * link * rowBytes)
		}
	}
	return offsets
}()

// listed returns the links' offsets, and the rows that they reach.
func (x *Links) listed(link Link) (offsets []uint32, reach int) {
	if x.At.offsets == nil {
		return consecutive[link][:len(x.Rows)/int(link)], len(x.Rows)
	}
	return x.At.offsets, x.At.last + int(link)
}

// Form says which product of links is meant. At most one factor has a dagger.
type Form int

// The forms can be added together.
const (
	DaggerLeft Form = 1 << iota
	DaggerRight
	Accumulate
)

// LinkMul sets each link of y to the product of those of a and b. Sums of links serve as factors too. y may be b if
// that has no dagger, and must not overlap a factor otherwise.
func (s Set) LinkMul(link Link, form Form, y, a, b Links) {
	yAt, yReach := y.listed(link)
	aAt, aReach := a.listed(link)
	bAt, bReach := b.listed(link)
	n := len(yAt)
	if s.plain(n) {
		for i, at := range yAt {
			linkMul(link, form, y.Rows[at/rowBytes:], a.Rows[aAt[i]/rowBytes:], b.Rows[bAt[i]/rowBytes:])
		}
		return
	}
	var c abi.Args
	c.N[0], c.N[1] = n, int(form&Accumulate)
	c.S[0], c.S[1] = math.Float64frombits(uint64(form&DaggerLeft)<<63), math.Float64frombits(uint64(form&DaggerRight)<<62)
	c.P[0], c.P[1], c.P[2] = abi.Out(y.Rows, yReach), abi.In(a.Rows, aReach), abi.In(b.Rows, bReach)
	c.P[3], c.P[4], c.P[5] = abi.In(yAt, n), abi.In(aAt, n), abi.In(bAt, n)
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
	asm.Call(kernel, &c)
}

// number is a complex number whose products round as the assembly's do.
type number struct {
	re, im float64
}

func numberAt(x []kernels.Row, i, l int) number { return number{x[2*i][l], x[2*i+1][l]} }

func (z number) store(x []kernels.Row, i, l int) { x[2*i][l], x[2*i+1][l] = z.re, z.im }
func (z number) conj() number                    { return number{z.re, -z.im} }
func (z number) neg() number                     { return number{-z.re, -z.im} }

// plus returns z + a b.
func (z number) plus(a, b number) number {
	return number{math.FMA(-a.im, b.im, math.FMA(a.re, b.re, z.re)), math.FMA(a.im, b.re, math.FMA(a.re, b.im, z.im))}
}

// entry returns entry (i, j) of a link's matrix, or of its dagger.
func (link Link) entry(x []kernels.Row, l, i, j int, dagger bool) (z number) {
	if dagger {
		i, j = j, i
	}
	switch {
	case link == Matrix || i == 0:
		z = numberAt(x, 3*i+j, l)
	case j == 0:
		z = numberAt(x, 1, l).conj().neg()
	default:
		z = numberAt(x, 0, l).conj()
	}
	if dagger {
		return z.conj()
	}
	return z
}

func linkMul(link Link, form Form, y, a, b []kernels.Row) {
	entries := int(link) / 2
	size := min(entries, 3)
	for l := range kernels.Lanes {
		var left, right, sums [9]number
		for e := range size * size {
			left[e], right[e] = link.entry(a, l, e/size, e%size, form&DaggerLeft != 0), link.entry(b, l, e/size, e%size, form&DaggerRight != 0)
		}
		for i := range entries / size {
			for j := range size {
				sum := &sums[i*size+j]
				if form&Accumulate != 0 {
					*sum = numberAt(y, i*size+j, l)
				}
				for k := range size {
					*sum = sum.plus(left[i*size+k], right[k*size+j])
				}
			}
		}
		for e, sum := range sums[:entries] {
			sum.store(y, e, l)
		}
	}
}
