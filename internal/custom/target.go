package custom

import (
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/prior"
	"github.com/nhmc-batch/nhmc/kernels"
)

// target measures momenta and forces in a natural length of each coordinate, which gives HMC a mass matrix.
//
// Its coordinates z are unbounded. Its energy is the user's at the variables x(z), plus that of the priors in z.
type target struct {
	phase.Flat
	spec   Spec
	priors prior.Product
	scales []float64
}

// newTarget returns the target of a valid spec, with unit scales.
func newTarget(s Spec) *target {
	return &target{Flat: phase.Flat(s.Dim), spec: s, priors: s.priors(), scales: slices.Repeat([]float64{1}, s.Dim)}
}

func (s *target) KickDrift(t *phase.Tile, x, p, force []kernels.Row, kick, drift float64) {
	t.Kernels.Axpy(p, kick, force)
	t.Kernels.AddFilter(x, drift, s.scales, p)
}

func (s *target) AddGradient(t *phase.Tile, adjoint []kernels.Row, weight *kernels.Row, x, force []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	plain := t.Arena.Rows(len(force))
	for i, scale := range s.scales {
		t.Kernels.Scale(plain[i:i+1], 1/scale, force[i:])
	}
	s.Flat.AddGradient(t, adjoint, weight, x, plain)
}

func (s *target) Energy(t *phase.Tile, x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	value, plain := s.evaluate(&t.Tape, x)
	if energy != nil {
		*energy = *value
	}
	if force != nil {
		t.Forces++
		t.Kernels.Filter(force, s.scales, plain)
	}
}

// evaluate returns the whole energy at z, with the priors and the Jacobians, and its force.
func (s *target) evaluate(t *autodiff.Tape, z []kernels.Row) (*kernels.Row, []kernels.Row) {
	energy, force := s.evaluateLikelihood(t, z)
	s.priors.AddEnergy(t, z, energy, force)
	return energy, force
}

// evaluateLikelihood returns the user's energy alone, and its force on z.
func (s *target) evaluateLikelihood(t *autodiff.Tape, z []kernels.Row) (*kernels.Row, []kernels.Row) {
	if !s.priors.Any() {
		return s.evaluateVariables(t, z)
	}
	x, slope := s.priors.Map(t, z[:s.spec.Dim])
	energy, force := s.evaluateVariables(t, x)
	t.Kernels.Mul(force, force, slope)
	return energy, force
}

// evaluateVariables returns the user's energy at the user's variables, and the force on them.
func (s *target) evaluateVariables(t *autodiff.Tape, x []kernels.Row) (*kernels.Row, []kernels.Row) {
	if f := s.spec.formula; f != nil {
		energy, force := t.Arena.Row(), t.Arena.Rows(s.spec.Dim)
		f.Force(t.Kernels, t.Arena, x, energy, force)
		return energy, force
	}
	energy, force := t.Arena.Row(), t.Arena.Zeros(s.spec.Dim)
	s.spec.Energy(x[:len(force):len(force)], energy, force)
	return energy, force
}

// userEnergy is the energy of evaluateVariables, which a formula gives more cheaply without the force.
func (s *target) userEnergy(t *autodiff.Tape, x []kernels.Row) *kernels.Row {
	if s.spec.formula == nil {
		energy, _ := s.evaluateVariables(t, x)
		return energy
	}
	energy := t.Arena.Row()
	s.spec.formula.Value(t.Kernels, t.Arena, x, energy)
	return energy
}

// curvature adds the Hessian at x times v to product, which is zero.
func (s *target) curvature(t *autodiff.Tape, x, v, product []kernels.Row) {
	if s.spec.Curvature != nil && !s.priors.Any() {
		s.spec.Curvature(x, v, product)
	} else {
		s.differenceForce(t, x, v, product)
	}
}

// differenceForce is curvature by central differences of the force.
func (s *target) differenceForce(t *autodiff.Tape, x, v, product []kernels.Row) {
	const reach = 1e-5 // in natural lengths; it balances the errors of truncation and of rounding
	defer t.Arena.Release(t.Arena.Mark())
	size := kernels.Fill(1e-100) // of v. It is positive even where v is zero
	step, factor := t.Arena.Row(), t.Arena.Row()
	for i, scale := range s.scales {
		for l, component := range &v[i] {
			size[l] = max(size[l], math.Abs(component)/scale)
		}
	}
	for _, side := range [...]float64{-reach, reach} {
		for l := range size {
			step[l], factor[l] = side/size[l], -size[l]/(2*side)
		}
		moved := t.Save(x)
		t.Kernels.AddLanes(moved, step, v)
		_, force := s.evaluate(t, moved)
		t.Kernels.AddLanes(product, factor, force)
	}
}

// forceNanos is what a force takes. For the library that is a guess: a few scalar operations for each coordinate.
func (s *target) forceNanos() float64 {
	const guessPerRow, overheadInRows = 8, 4
	if s.spec.formula == nil {
		return guessPerRow * float64(s.Rows()+overheadInRows)
	}
	return s.spec.formula.Nanos() + s.priors.Nanos() + float64(s.Rows()+overheadInRows) // a leapfrog step is 1 ns a row
}
