package autodiff

import "math"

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

// logNormaliser is the source of [Widths.LogNormaliser].
type logNormaliser struct {
	Param
	rows  int
	start float64 // its value while the gain is zero
	gain  Curve
}

func (s logNormaliser) expand(params, coef []float64) {
	gain := s.gain.values(params)
	sum := s.start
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
