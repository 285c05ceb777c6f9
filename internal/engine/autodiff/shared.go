package autodiff

import (
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

const (
	// LargeRows is the size, 6 MiB, beyond which the work on a configuration is shared. It no longer fits the cache of
	// one core then.
	LargeRows = 100000

	// PartRows is the size of one part of that work. At 512 KiB it takes long enough to hide the cost of a task, and
	// the smallest lattices that are shared have a dozen parts. It sets the order of sums, so results depend on it.
	PartRows = 8192
)

// Team is the workers that can help a tape with a large variable.
type Team interface {
	// Split runs n independent parts, and adds their sums in order. If the run is stopped, some may be left out.
	Split(n int, sums []kernels.Row, part func(t *Tape, part int, sums []kernels.Row))
}

// SharedKernels are the kernels of the same names, which a tape's team shares if there are more than [LargeRows] rows.
// Each makes its closure only then, so that the work on a small variable allocates nothing.
type SharedKernels struct{ tape *Tape }

// Shared returns the kernels for operands that may be large.
func (t *Tape) Shared() SharedKernels { return SharedKernels{t} }

// Shares reports whether the work on so many rows is shared.
func (t *Tape) Shares(rows int) bool { return rows > LargeRows && t.Team != nil }

// each runs some work on consecutive stretches of n rows.
func (s SharedKernels) each(n int, work func(k fused.Set, first, end int)) {
	s.sum(n, func(k fused.Set, first, end int, _ *kernels.Row) { work(k, first, end) })
}

// sum is each for work that adds to a total, which it returns.
func (s SharedKernels) sum(n int, work func(k fused.Set, first, end int, total *kernels.Row)) kernels.Row {
	var total kernels.Row
	s.tape.Team.Split((n+PartRows-1)/PartRows, total.One(), func(t *Tape, part int, sums []kernels.Row) {
		work(t.Kernels, part*PartRows, min(n, (part+1)*PartRows), &sums[0])
	})
	return total
}

// Scale sets y = a*x.
func (s SharedKernels) Scale(y []kernels.Row, a float64, x []kernels.Row) {
	if !s.tape.Shares(len(y)) {
		s.tape.Kernels.Scale(y, a, x)
		return
	}
	s.each(len(y), func(k fused.Set, first, end int) { k.Scale(y[first:end], a, x[first:]) })
}

// Copy sets y = x. It uses wider vectors than copy does.
func (s SharedKernels) Copy(y, x []kernels.Row) { s.Scale(y, 1, x) }

// Axpy adds a*x to y.
func (s SharedKernels) Axpy(y []kernels.Row, a float64, x []kernels.Row) {
	if !s.tape.Shares(len(y)) {
		s.tape.Kernels.Axpy(y, a, x)
		return
	}
	s.each(len(y), func(k fused.Set, first, end int) { k.Axpy(y[first:end], a, x[first:]) })
}

// Leapfrog adds kick*force to p, and then drift*p to x.
func (s SharedKernels) Leapfrog(x, p, force []kernels.Row, kick, drift float64) {
	if !s.tape.Shares(len(x)) {
		s.tape.Kernels.Leapfrog(x, p, force, kick, drift)
		return
	}
	s.each(len(x), func(k fused.Set, first, end int) {
		k.Leapfrog(x[first:end], p[first:], force[first:], kick, drift)
	})
}

// Mul sets y = x*z.
func (s SharedKernels) Mul(y, x, z []kernels.Row) {
	if !s.tape.Shares(len(y)) {
		s.tape.Kernels.Mul(y, x, z)
		return
	}
	s.each(len(y), func(k fused.Set, first, end int) { k.Mul(y[first:end], x[first:], z[first:]) })
}

// Poly sets y = p(x).
func (s SharedKernels) Poly(y []kernels.Row, p *kernels.Quartic, x []kernels.Row) {
	if !s.tape.Shares(len(y)) {
		s.tape.Kernels.Poly(y, p, x)
		return
	}
	poly := *p // so that the caller's can stay on its stack
	s.each(len(y), func(k fused.Set, first, end int) { k.Poly(y[first:end], &poly, x[first:]) })
}

// Exp sets y = exp(x).
func (s SharedKernels) Exp(y, x []kernels.Row) {
	if !s.tape.Shares(len(y)) {
		s.tape.Kernels.Exp(y, x)
		return
	}
	s.each(len(y), func(k fused.Set, first, end int) { k.Exp(y[first:end], x[first:]) })
}

// AddLanes adds a*x to y, with a factor for each lane.
func (s SharedKernels) AddLanes(y []kernels.Row, a *kernels.Row, x []kernels.Row) {
	if !s.tape.Shares(len(y)) {
		s.tape.Kernels.AddLanes(y, a, x)
		return
	}
	factors := *a
	s.each(len(y), func(k fused.Set, first, end int) { k.AddLanes(y[first:end], &factors, x[first:]) })
}

// Select copies x to y in the lanes that are taken.
func (s SharedKernels) Select(y []kernels.Row, take *kernels.Row, x []kernels.Row) {
	if !s.tape.Shares(len(y)) {
		s.tape.Kernels.Select(y, take, x)
		return
	}
	taken := *take
	s.each(len(y), func(k fused.Set, first, end int) { k.Select(y[first:end], &taken, x[first:]) })
}

// Filter sets y[i] = w[i]*x[i].
func (s SharedKernels) Filter(y []kernels.Row, w []float64, x []kernels.Row) {
	if !s.tape.Shares(len(y)) {
		s.tape.Kernels.Filter(y, w, x)
		return
	}
	s.each(len(y), func(k fused.Set, first, end int) { k.Filter(y[first:end], w[first:], x[first:]) })
}

// AddFilter adds h*w[i]*x[i] to y[i].
func (s SharedKernels) AddFilter(y []kernels.Row, h float64, w []float64, x []kernels.Row) {
	if !s.tape.Shares(len(y)) {
		s.tape.Kernels.AddFilter(y, h, w, x)
		return
	}
	s.each(len(y), func(k fused.Set, first, end int) { k.AddFilter(y[first:end], h, w[first:], x[first:]) })
}

// AddFilters adds h*(a[i]*x[i] + b[i]*z[i]) to y[i].
func (s SharedKernels) AddFilters(
	y []kernels.Row, h float64, a []float64, x []kernels.Row, b []float64, z []kernels.Row,
) {
	if !s.tape.Shares(len(y)) {
		s.tape.Kernels.AddFilters(y, h, a, x, b, z)
		return
	}
	s.each(len(y), func(k fused.Set, first, end int) {
		k.AddFilters(y[first:end], h, a[first:], x[first:], b[first:], z[first:])
	})
}

// AddDots adds to gradient[i] the sum over lanes of x[i]*z[i].
func (s SharedKernels) AddDots(gradient []float64, x, z []kernels.Row) {
	if !s.tape.Shares(len(gradient)) {
		s.tape.Kernels.Dots(gradient, x, z, 1, 1)
		return
	}
	s.each(len(gradient), func(k fused.Set, first, end int) { k.Dots(gradient[first:end], x[first:], z[first:], 1, 1) })
}

// Sum adds h times the sum of the rows of x to total.
func (s SharedKernels) Sum(total *kernels.Row, h float64, x []kernels.Row) {
	if !s.tape.Shares(len(x)) {
		s.tape.Kernels.Sum(total, h, x)
		return
	}
	sum := s.sum(len(x), func(k fused.Set, first, end int, sum *kernels.Row) { k.Sum(sum, 1, x[first:end]) })
	s.tape.Kernels.Axpy(total.One(), h, sum.One())
}

// SumProducts adds h times the sum of x[i]*z[i] to total.
func (s SharedKernels) SumProducts(total *kernels.Row, h float64, x, z []kernels.Row) {
	if !s.tape.Shares(len(x)) {
		s.tape.Kernels.SumProducts(total, h, x, z)
		return
	}
	sum := s.sum(len(x), func(k fused.Set, first, end int, sum *kernels.Row) {
		k.SumProducts(sum, 1, x[first:end], z[first:])
	})
	s.tape.Kernels.Axpy(total.One(), h, sum.One())
}

// WeightedSquares adds h times the sum of (w[i]*x[i])^2 to total.
func (s SharedKernels) WeightedSquares(total *kernels.Row, h float64, w []float64, x []kernels.Row) {
	if !s.tape.Shares(len(x)) {
		s.tape.Kernels.WeightedSquares(total, h, w, x)
		return
	}
	sum := s.sum(len(x), func(k fused.Set, first, end int, sum *kernels.Row) {
		k.WeightedSquares(sum, 1, w[first:], x[first:end])
	})
	s.tape.Kernels.Axpy(total.One(), h, sum.One())
}
