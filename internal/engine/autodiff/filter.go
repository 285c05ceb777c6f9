package autodiff

import (
	"math"

	"github.com/nhmc-batch/nhmc/kernels"
)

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

func (s *filter) factors(params []float64) (shift, gain table) {
	gain = s.gain.values(params)
	for i, v := range gain.byClass {
		gain.byClass[i] = kernels.Exp(s.power * v)
	}
	return s.shift.values(params), gain
}

func (s *filter) expand(params, coef []float64) {
	shift, gain := s.factors(params)
	for i := range s.n {
		coef[s.at+i] = (s.start[i] + s.unit[i]**shift.at(i)) * *gain.at(i)
	}
}

func (s *filter) pull(params, coefGradient, gradient []float64) {
	shift, gain := s.factors(params)
	byShift, byGain := s.shift.zeros(), s.gain.zeros()
	for i, g := range s.of(coefGradient) {
		g *= *gain.at(i)
		*byShift.at(i) += g * s.unit[i]
		*byGain.at(i) += g * s.power * (s.start[i] + s.unit[i]**shift.at(i))
	}
	byShift.pull(gradient)
	byGain.pull(gradient)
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
	sum, gain := s.start, s.gain.values(params)
	for i := range s.rows {
		sum += *gain.at(i)
	}
	coef[s.at] = sum
}

func (s logNormaliser) pull(_, coefGradient, gradient []float64) {
	byGain := s.gain.zeros()
	for i := range s.rows {
		*byGain.at(i) += coefGradient[s.at]
	}
	byGain.pull(gradient)
}
