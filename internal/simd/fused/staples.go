package fused

import (
	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// Staple is the rows at which three links of a field start. For the link U_mu(x), it is one of
//
//	above: a (c b)^dagger, with a = U_nu(x+mu),    b = U_mu(x+nu), c = U_nu(x)
//	below: (b a)^dagger c, with a = U_nu(x+mu-nu), b = U_mu(x-nu), c = U_nu(x-nu)
type Staple [3]int

// Staples lists the terms of some sums of staples. Each sum has so many of the form above, and then so many below.
type Staples struct {
	list         Stencil // goes on beyond the last sum, for the assembly to read ahead
	sums         int
	above, below int
	stride       int // staples from one sum to the next in the list
}

const (
	stapleEntries = len(Staple{}) + 1 // its links, and one to fetch early

	// staplesAhead is how far the assembly fetches ahead. So many staples of SU(3) take a few times as long as a read
	// from memory.
	staplesAhead = 6

	// StaplesScratch is the rows of scratch that [Set.SumStaples] needs.
	StaplesScratch = vectorRows
)

// NewStaples lists sums of so many staples of each form. Each staple's links are fetched shortly before their use, and
// with those of staple i, for SU(3), the link at the row early[i]. That changes no result, and early may be nil.
func NewStaples(above, below int, staples []Staple, early []int) Staples {
	s := Staples{sums: len(staples) / (above + below), above: above, below: below, stride: above + below}
	s.list.offsets = make([]uint32, 0, stapleEntries*(len(staples)+max(staplesAhead, s.stride)))
	for i, staple := range staples {
		for _, row := range staple {
			s.list.add(row)
		}
		if early != nil {
			s.list.add(early[i])
		} else {
			s.list.add(staple[0])
		}
	}
	s.list.offsets = s.list.offsets[:cap(s.list.offsets)]
	return s
}

// Slice returns the sums first to end-1.
func (s Staples) Slice(first, end int) Staples {
	s.list.offsets = s.list.offsets[stapleEntries*s.stride*first:]
	s.sums = end - first
	return s
}

// FirstAbove returns the same sums with only their first n staples above.
func (s Staples) FirstAbove(n int) Staples {
	s.above, s.below = min(n, s.above), 0
	return s
}

// SumStaples sets y to the sums of the listed staples of x. Links of SU(3) must be in the group, because the third
// column of a staple is made from the other two.
func (s Set) SumStaples(link Link, y, x []kernels.Row, staples Staples, scratch []kernels.Row) {
	n, rows := staples.sums, int(link)
	if s.plain(n) {
		for sum := range n {
			staples.sum(link, y[sum*rows:][:rows], x, sum)
		}
		return
	}
	const stapleBytes = 4 * stapleEntries
	skipped := staples.stride - staples.above - staples.below
	ahead := staplesAhead
	if skipped > 0 {
		ahead = staples.stride
	}
	var args abi.Args
	args.P[0] = abi.Out(y, n*rows)
	args.P[1] = abi.In(x, staples.list.last+rows)
	args.P[2] = abi.In(staples.list.offsets, stapleEntries*(n*staples.stride+ahead))
	args.P[3] = abi.Out(scratch, StaplesScratch)
	args.N = [...]int{0: n, 2: staples.above, staples.below, skipped * stapleBytes, ahead * stapleBytes, 0}
	kernel := s.native.StaplesSU3
	if link != Matrix {
		kernel = link.pick(s.native.StaplesU1, s.native.StaplesSU2)
	}
	asm.Call(kernel, &args)
}

// sum is the twin of [Set.SumStaples] for one sum.
func (s Staples) sum(link Link, y, x []kernels.Row, sum int) {
	clear(y)
	var corner [quaternionRows]kernels.Row
	for i := range s.above + s.below {
		first := stapleEntries * (sum*s.stride + i)
		a, b, c := x[s.list.Row(first):], x[s.list.Row(first+1):], x[s.list.Row(first+2):]
		switch {
		case link == Matrix:
			for l := range kernels.Lanes {
				addMatrixStaple(y, a, b, c, l, i < s.above)
			}
		case i < s.above:
			linkMul(link, 0, corner[:], c, b)
			linkMul(link, DaggerRight|Accumulate, y, a, corner[:])
		default:
			linkMul(link, 0, corner[:], b, a)
			linkMul(link, DaggerLeft|Accumulate, y, corner[:], c)
		}
	}
}

// addMatrixStaple adds a staple of SU(3) to y in one lane.
func addMatrixStaple(y, a, b, c []kernels.Row, l int, above bool) {
	var columns [2][3]number
	for j := range columns {
		var m [3]number // column j of b^dagger c^dagger above, and of b^dagger c below
		for i := range m {
			for k := range 3 {
				m[i] = m[i].addProduct(Matrix.entry(b, l, i, k, true), Matrix.entry(c, l, k, j, above))
			}
		}
		for i := range 3 {
			entry := &columns[j][i]
			for k := range 3 {
				*entry = entry.addProduct(Matrix.entry(a, l, i, k, !above), m[k])
			}
			sum := numberAt(y, 3*i+j, l)
			number{sum.re + entry.re, sum.im + entry.im}.store(y, 3*i+j, l)
		}
	}
	p, q := columns[0], columns[1]
	for k := range 3 {
		next, last := (k+1)%3, (k+2)%3
		numberAt(y, 3*last+2, l).addProduct(p[k].conj(), q[next].conj()).store(y, 3*last+2, l)
		numberAt(y, 3*next+2, l).addProduct(p[k].conj().neg(), q[last].conj()).store(y, 3*next+2, l)
	}
}
