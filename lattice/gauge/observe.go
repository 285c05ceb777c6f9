package gauge

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// largestLoop is the side of the largest Wilson loop that fits without winding round the lattice, up to 3.
func (h theory) largestLoop() int { return min(3, slices.Min(h.shape)-1) }

func (h theory) hasCharge() bool { return h.N == 1 && len(h.shape) == 2 }

func loopName(size int) string {
	if size == 1 {
		return "plaquette"
	}
	return fmt.Sprintf("wilson_%dx%d", size, size)
}

// columns are the loops by size, the Polyakov loop, and for U(1) in two dimensions q2 and the charge.
func (h theory) columns() (columns []phase.Column) {
	for size := range h.largestLoop() {
		columns = append(columns, phase.Column{Name: loopName(size + 1)})
	}
	columns = append(columns, phase.Column{Name: "polyakov"})
	if h.hasCharge() {
		columns = append(columns, phase.Column{Name: "q2", Discrete: true}, phase.Column{Name: "charge", Discrete: true})
	}
	return columns
}

func (h theory) observables(exact map[string]*float64) (observables []estimate.Observable) {
	for i, c := range h.columns() {
		if c.Name != "charge" {
			observables = append(observables, estimate.Observable{Name: c.Name, Column: i, Exact: exact[c.Name]})
		}
	}
	return observables
}

type observer struct {
	*geometry
	names  []phase.Column
	loops  [][]loop        // by size, from 1
	ends   []fused.Stencil // by length, from 1: the link that extends the line from each link
	slices []fused.Stencil // the links in time, for each time
}

func newObserver(g *geometry) *observer {
	o, d := &observer{geometry: g, names: g.columns(), loops: [][]loop{g.squares}}, len(g.shape)
	for size := 2; size <= g.largestLoop(); size++ {
		o.loops = append(o.loops, g.loops(size))
		o.ends = append(o.ends, fused.NewStencil(g.links(), func(link int) int {
			return (g.shape.Shift(link/d, link%d, size-1)*d + link%d) * g.rowsEach
		}))
	}
	times := g.shape[d-1]
	for time := range times {
		o.slices = append(o.slices, g.list(g.shape.Sites()/times, func(i int) int { return i * times }, d-1, d-1, time, 0, 0))
	}
	return o
}

func (o *observer) Columns() []phase.Column { return o.names }

func (o *observer) Measure(t *phase.Tile, x []kernels.Row, _ *kernels.Row, out []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	clear(out[:len(o.names)])
	lines := x
	for i, loops := range o.loops {
		if i > 0 {
			lines = o.extend(t, lines, x, o.ends[i-1])
		}
		o.addLoops(t, &out[i], 1/float64(o.plaquettes()), lines, loops)
	}
	out = out[len(o.loops):]
	o.polyakov(t, &out[0], x)
	if o.hasCharge() {
		o.charge(t, &out[2], x)
		t.Kernels.Mul(out[1:2], out[2:], out[2:])
	}
}

// extend returns the lines that are one link longer.
func (o *observer) extend(t *phase.Tile, lines, x []kernels.Row, ends fused.Stencil) []kernels.Row {
	longer := t.Arena.Rows(len(x))
	for first := 0; first < ends.Len(); first += o.block {
		end := min(first+o.block, ends.Len())
		from, to := first*o.rowsEach, end*o.rowsEach
		t.Kernels.LinkMul(o.Link, 0, fused.Links{Rows: longer[from:to]}, fused.Links{Rows: lines[from:to]}, fused.Links{Rows: x, At: ends.Slice(first, end)})
	}
	return longer
}

// polyakov sets out to the modulus of the mean of tr / N over the lines that wind round the last axis.
func (o *observer) polyakov(t *phase.Tile, out *kernels.Row, x []kernels.Row) {
	var sums [kernels.Lanes]complex128
	count, scratch := o.slices[0].Len(), t.Arena.Rows(o.block*o.rowsEach)
	for first := 0; first < count; first += o.block {
		end := min(first+o.block, count)
		line, rest := fused.Links{Rows: scratch[:(end-first)*o.rowsEach]}, fused.Links{Rows: x, At: o.slices[len(o.slices)-1].Slice(first, end)}
		for _, links := range slices.Backward(o.slices[:len(o.slices)-1]) {
			t.Kernels.LinkMul(o.Link, 0, line, fused.Links{Rows: x, At: links.Slice(first, end)}, rest)
			rest = line
		}
		for i := range end - first {
			for l := range sums {
				sums[l] += o.Trace(scratch[i*o.rowsEach:], l)
			}
		}
	}
	for l, sum := range sums {
		out[l] = cmplx.Abs(sum) / float64(count)
	}
}

// charge sets out to the sum of the plaquettes' angles over 2 pi. That is the winding number of their running
// product, which ends at 1, so counting how it crosses the negative axis takes no arctangent.
func (o *observer) charge(t *phase.Tile, out *kernels.Row, x []kernels.Row) {
	one, other := t.Arena.Rows(2*o.block), t.Arena.Rows(2*o.block)
	re, im := kernels.Fill(1), kernels.Row{}
	var winding [kernels.Lanes]int64
	for first, sites := 0, o.shape.Sites(); first < sites; first += o.block {
		end := min(first+o.block, sites)
		p, q := fused.Links{Rows: one[:2*(end-first)]}, fused.Links{Rows: other[:2*(end-first)]}
		o.corners(t.Kernels, p.Rows, q.Rows, x, &o.squares[0], first, end)
		t.Kernels.LinkMul(fused.Complex, fused.DaggerLeft, p, q, p)
		for i := 0; i < len(p.Rows); i += 2 {
			for l := range winding {
				a, b := p.Rows[i][l], p.Rows[i+1][l]
				before := below(im[l])
				re[l], im[l] = re[l]*a-im[l]*b, re[l]*b+im[l]*a
				after, turn := below(im[l]), below(b)
				winding[l] += after&^before&^turn - before&turn&^after
			}
		}
	}
	for l, n := range winding {
		out[l] = float64(n) + 0*re[l] // NaN stays
	}
}

// below is 1 for a number with a minus sign, and 0 for one without.
func below(v float64) int64 { return int64(math.Float64bits(v) >> 63) }
