package autodiff

import (
	"github.com/nhmc-batch/nhmc/kernels"
)

// Constant returns the function of the row that is v for all.
func Constant(v float64) func(int) float64 { return func(int) float64 { return v } }

// Filter describes a learned factor for each row. Row i has (Start(i) + Unit(i) * Shift) * exp(Gain), with the values
// of both curves at that row. A nil function is zero.
type Filter struct {
	Start, Unit func(i int) float64
	Shift, Gain Curve
}

// filter is the source of a [Filter].
type filter struct {
	Param
	start, unit []float64
	shift, gain Curve
	power       float64 // of exp(gain)
}

// Filter adds the coefficients of a filter on n rows.
func (l *Layout) Filter(n int, f Filter) Param { return l.filter(n, f, 1) }

func (l *Layout) filter(n int, f Filter, power float64) Param {
	s := &filter{
		Param: l.reserve(n),
		start: tabulate(n, f.Start),
		unit:  tabulate(n, f.Unit),
		shift: f.Shift,
		gain:  f.Gain,
		power: power,
	}
	l.sources = append(l.sources, s)
	return s.Param
}

func tabulate(n int, f func(int) float64) []float64 {
	values := make([]float64, n)
	if f == nil {
		return values
	}
	for i := range values {
		values[i] = f(i)
	}
	return values
}

// factors returns the values of the shift, and of exp(power * gain).
func (s *filter) factors(params []float64) (shift, gain table) {
	gain = s.gain.values(params)
	for i, v := range gain.byClass {
		gain.byClass[i] = kernels.Exp(s.power * v)
	}
	return s.shift.values(params), gain
}

// shifted returns the coefficient of a row before its gain.
func (s *filter) shifted(row int, shift *table) float64 {
	return s.start[row] + s.unit[row]*(*shift.at(row))
}

func (s *filter) expand(params, coef []float64) {
	shift, gain := s.factors(params)
	for i := range s.n {
		coef[s.at+i] = s.shifted(i, &shift) * (*gain.at(i))
	}
}

func (s *filter) pull(params, coefGradient, gradient []float64) {
	shift, gain := s.factors(params)
	byShift, byGain := s.shift.zeros(), s.gain.zeros()
	for i, g := range s.of(coefGradient) {
		g *= *gain.at(i)
		*byShift.at(i) += g * s.unit[i]
		*byGain.at(i) += g * s.power * s.shifted(i, &shift)
	}
	byShift.pull(gradient)
	byGain.pull(gradient)
}
