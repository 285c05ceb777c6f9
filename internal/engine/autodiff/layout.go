package autodiff

import (
	"slices"

	"github.com/nhmc-batch/nhmc/kernels"
)

// Param names a run of coefficients.
type Param struct {
	at, n int
}

// Slice returns the coefficients first to end-1 of p.
func (p Param) Slice(first, end int) Param { return Param{p.at + first, end - first} }

// Layout maps a model's parameters, which are trained and stored, to the coefficients that its operations read.
// The map runs once per training step and not once per tile, so it may be costly: a few knots can become one
// coefficient per lattice mode.
type Layout struct {
	initial []float64
	size    int
	sources []source
}

// source computes some coefficients from the parameters.
type source interface {
	expand(params, coef []float64)
	pull(params, coefGradient, gradient []float64)
}

// Initial returns the parameters before training.
func (l *Layout) Initial() []float64 { return slices.Clone(l.initial) }

// Coefficients returns the number of coefficients.
func (l *Layout) Coefficients() int { return l.size }

// Expand computes the coefficients.
func (l *Layout) Expand(params, coef []float64) {
	for _, s := range l.sources {
		s.expand(params, coef)
	}
}

// Pull turns a gradient by coefficient into one by parameter, and adds that to gradient.
func (l *Layout) Pull(params, coefGradient, gradient []float64) {
	for _, s := range l.sources {
		s.pull(params, coefGradient, gradient)
	}
}

func (l *Layout) reserve(n int) Param {
	l.size += n
	return Param{l.size - n, n}
}

// Direct adds parameters that are their own coefficients.
func (l *Layout) Direct(initial []float64) Param {
	s := direct{l.reserve(len(initial)), len(l.initial)}
	l.initial = append(l.initial, initial...)
	l.sources = append(l.sources, s)
	return s.Param
}

type direct struct {
	Param
	from int
}

func (s direct) expand(params, coef []float64) { copy(coef[s.at:s.at+s.n], params[s.from:]) }

func (s direct) pull(_, coefGradient, gradient []float64) {
	for i, g := range coefGradient[s.at : s.at+s.n] {
		gradient[s.from+i] += g
	}
}

// Derived adds parameters, and a number of coefficients that a map makes from them. The coefficients start a row.
func (l *Layout) Derived(initial []float64, coefficients int, m Map) Param {
	l.size = kernels.Padded(l.size)
	s := derived{l.reserve(coefficients), Param{len(l.initial), len(initial)}, m}
	l.initial, l.sources = append(l.initial, initial...), append(l.sources, s)
	return s.coef
}

// Map is [Layout.Expand] and [Layout.Pull] for one part of a model.
type Map interface {
	Expand(params, coef []float64)
	Pull(coefGradient, gradient []float64)
}

type derived struct {
	coef, params Param
	Map
}

func (p Param) of(x []float64) []float64 { return x[p.at : p.at+p.n] }

func (s derived) expand(params, coef []float64) { s.Expand(s.params.of(params), s.coef.of(coef)) }

func (s derived) pull(_, coefGradient, gradient []float64) {
	s.Pull(s.coef.of(coefGradient), s.params.of(gradient))
}
