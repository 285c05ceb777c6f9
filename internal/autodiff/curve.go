package autodiff

import (
	"math"

	"github.com/nhmc-batch/nhmc/kernels"
)

// Basis places each row of a tile on a line with knots at 0, 1, 2 and so on.
type Basis struct {
	Knots int
	Place []float64
}

// Shared returns the basis in which n rows have one value.
func Shared(n int) *Basis { return &Basis{Knots: 1, Place: make([]float64, n)} }

// Curve gives each row a learned value, which is linear between the knots of a basis and starts at zero. The zero
// Curve stays zero.
type Curve struct {
	basis *Basis
	from  int
}

// Curve adds one parameter for each knot.
func (l *Layout) Curve(b *Basis) Curve {
	l.initial = append(l.initial, make([]float64, b.Knots)...)
	return Curve{b, len(l.initial) - b.Knots}
}

// neighbours returns the parameters on both sides of row i, and the weight of the upper one.
func (c Curve) neighbours(i int) (lower, upper int, weight float64) {
	knot := int(c.basis.Place[i])
	return c.from + knot, c.from + min(knot+1, c.basis.Knots-1), c.basis.Place[i] - float64(knot)
}

func (c Curve) value(params []float64, i int) float64 {
	if c.basis == nil {
		return 0
	}
	lower, upper, w := c.neighbours(i)
	return (1-w)*params[lower] + w*params[upper]
}

func (c Curve) pull(gradient []float64, i int, adjoint float64) {
	if c.basis != nil {
		lower, upper, w := c.neighbours(i)
		gradient[lower] += (1 - w) * adjoint
		gradient[upper] += w * adjoint
	}
}

// Constant is a function of the row that is the same for all.
func Constant(v float64) func(int) float64 { return func(int) float64 { return v } }

// Filter gives row i the coefficient (Start(i) + Unit(i) * Shift) * exp(Gain). A nil function is zero.
type Filter struct {
	Start, Unit func(i int) float64
	Shift, Gain Curve
}

type filter struct {
	Param
	start, unit []float64
	shift, gain Curve
	power       float64 // of exp(gain)
}

// Filter adds the coefficients of a filter on n rows.
func (l *Layout) Filter(n int, f Filter) Param { return l.filter(n, f, 1) }

func (l *Layout) filter(n int, f Filter, power float64) Param {
	s := &filter{l.reserve(n), tabulate(n, f.Start), tabulate(n, f.Unit), f.Shift, f.Gain, power}
	l.sources = append(l.sources, s)
	return s.Param
}

func tabulate(n int, f func(int) float64) []float64 {
	values := make([]float64, n)
	for i := 0; f != nil && i < n; i++ {
		values[i] = f(i)
	}
	return values
}

func (s *filter) factors(params []float64, i int) (linear, gain float64) {
	gain = 1
	if s.gain.basis != nil {
		gain = kernels.Exp(s.power * s.gain.value(params, i))
	}
	return s.start[i] + s.unit[i]*s.shift.value(params, i), gain
}

func (s *filter) expand(params, coef []float64) {
	for i := range s.n {
		linear, gain := s.factors(params, i)
		coef[s.at+i] = linear * gain
	}
}

func (s *filter) pull(params, coefGradient, gradient []float64) {
	for i, g := range coefGradient[s.at : s.at+s.n] {
		linear, gain := s.factors(params, i)
		s.shift.pull(gradient, i, g*s.unit[i]*gain)
		s.gain.pull(gradient, i, g*s.power*linear*gain)
	}
}

// Widths are the standard deviations of a Gaussian with independent rows.
type Widths struct {
	Width, Inverse Param
	LogNormaliser  Param // one coefficient: the sum of log(sqrt(2 pi) width)
}

// Widths adds the widths start(i) * exp(gain) of n rows.
func (l *Layout) Widths(n int, start func(i int) float64, gain Curve) Widths {
	s := logNormaliser{Param: l.reserve(1), rows: n, gain: gain}
	for i := range n {
		s.start += math.Log(math.Sqrt2 * math.SqrtPi * start(i))
	}
	l.sources = append(l.sources, s)
	return Widths{
		Width:         l.filter(n, Filter{Start: start, Gain: gain}, 1),
		Inverse:       l.filter(n, Filter{Start: func(i int) float64 { return 1 / start(i) }, Gain: gain}, -1),
		LogNormaliser: s.Param,
	}
}

type logNormaliser struct {
	Param
	rows  int
	start float64
	gain  Curve
}

func (s logNormaliser) expand(params, coef []float64) {
	coef[s.at] = s.start
	for i := range s.rows {
		coef[s.at] += s.gain.value(params, i)
	}
}

func (s logNormaliser) pull(_, coefGradient, gradient []float64) {
	for i := range s.rows {
		s.gain.pull(gradient, i, coefGradient[s.at])
	}
}
