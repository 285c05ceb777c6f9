package autodiff

import (
	"slices"

	"github.com/nhmc-batch/nhmc/kernels"
)

// Param names a run of coefficients.
type Param struct {
	at, n int // the index of the first, and their number
}

// of returns the run in a slice that has a number for each coefficient.
func (p Param) of(x []float64) []float64 { return x[p.at : p.at+p.n] }

// Slice returns the coefficients first to end-1 of p.
func (p Param) Slice(first, end int) Param { return Param{p.at + first, end - first} }

// Layout maps a model's parameters, which are trained and stored, to the coefficients that its operations read.
// The map runs once per training step and not once per tile, so it may be costly: a few knots can become one
// coefficient per lattice mode.
type Layout struct {
	initial []float64 // the parameters before training
	size    int       // the number of coefficients
	sources []source
	random  []uniformRun
}

// uniformRun is a run of parameters that start uniform between -bound and bound.
type uniformRun struct {
	Param
	bound float64
}

// source is [Layout.Expand] and [Layout.Pull] for some of the coefficients. Its methods get the slices of the whole
// model.
type source interface {
	expand(params, coef []float64)
	pull(params, coefGradient, gradient []float64)
}

// Initial returns the parameters before training.
func (l *Layout) Initial() []float64 { return slices.Clone(l.initial) }

// MarkUniform notes that the next n parameters to be added start uniform between -bound and bound.
func (l *Layout) MarkUniform(n int, bound float64) {
	l.random = append(l.random, uniformRun{Param{len(l.initial), n}, bound})
}

// InitialFor is [Layout.Initial] for a job: the parameters that start at random follow the key of its training.
func (l *Layout) InitialFor(key uint64) []float64 {
	const purpose = 1<<32 + 1 // beyond those of package train, and beside that of the tuner's measurements
	params, random := l.Initial(), kernels.Stream{Key: kernels.SubKey(key, purpose)}
	for _, run := range l.random {
		rows := make([]kernels.Row, kernels.Padded(run.n)/kernels.Lanes)
		kernels.Best().Uniform(rows, &random)
		for i, u := range kernels.Flat(rows)[:run.n] {
			params[run.at+i] = run.bound * (2*u - 1)
		}
	}
	return params
}

// Coefficients returns the number of coefficients.
func (l *Layout) Coefficients() int { return l.size }

// Expand computes the coefficients.
func (l *Layout) Expand(params, coef []float64) {
	for _, s := range l.sources {
		s.expand(params, coef)
	}
}

// Pull is the pull-back of [Layout.Expand]. By the chain rule, it turns a gradient by coefficient into one by
// parameter, and adds that to gradient.
func (l *Layout) Pull(params, coefGradient, gradient []float64) {
	for _, s := range l.sources {
		s.pull(params, coefGradient, gradient)
	}
}

// reserve adds n coefficients.
func (l *Layout) reserve(n int) Param {
	l.size += n
	return Param{at: l.size - n, n: n}
}

// addParameters adds parameters with these initial values, and returns the index of the first.
func (l *Layout) addParameters(initial []float64) int {
	l.initial = append(l.initial, initial...)
	return len(l.initial) - len(initial)
}

// Direct adds parameters that are their own coefficients.
func (l *Layout) Direct(initial []float64) Param {
	s := direct{Param: l.reserve(len(initial)), firstParameter: l.addParameters(initial)}
	l.sources = append(l.sources, s)
	return s.Param
}

// direct is the source of [Layout.Direct].
type direct struct {
	Param
	firstParameter int
}

func (s direct) expand(params, coef []float64) { copy(s.of(coef), params[s.firstParameter:]) }

func (s direct) pull(_, coefGradient, gradient []float64) {
	for i, g := range s.of(coefGradient) {
		gradient[s.firstParameter+i] += g
	}
}

// Derived adds parameters, and a number of coefficients that a map makes from them. The first coefficient's index is a
// multiple of the lanes, so that kernels can read them as aligned rows.
func (l *Layout) Derived(initial []float64, coefficients int, m Map) Param {
	l.size = kernels.Padded(l.size)
	s := derived{
		coef:   l.reserve(coefficients),
		params: Param{at: l.addParameters(initial), n: len(initial)},
		Map:    m,
	}
	l.sources = append(l.sources, s)
	return s.coef
}

// Map is [Layout.Expand] and [Layout.Pull] for one part of a model. Its methods get only that part's slices. Pull is
// not told the parameters, so the map must be linear in those that are trained.
type Map interface {
	Expand(params, coef []float64)
	Pull(coefGradient, gradient []float64)
}

// derived is the source of [Layout.Derived].
type derived struct {
	coef   Param
	params Param // a run of parameters, not of coefficients
	Map
}

func (s derived) expand(params, coef []float64) { s.Expand(s.params.of(params), s.coef.of(coef)) }

func (s derived) pull(_, coefGradient, gradient []float64) {
	s.Pull(s.coef.of(coefGradient), s.params.of(gradient))
}
