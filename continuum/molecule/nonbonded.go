package molecule

import (
	"math"

	"github.com/nhmc-batch/nhmc/continuum/molecule/internal/openmm"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// pairOf returns the key of two atoms, which does not depend on their order.
func pairOf(a, b int) [2]int { return [2]int{min(a, b), max(a, b)} }

// pairCoefficients returns the coefficients of the Coulomb, Lennard-Jones and generalised Born energies of all pairs.
// An exception replaces the first two, and leaves the solvent's term as it is.
func pairCoefficients(s *openmm.System) (pairs []fused.Charges) {
	exceptions := map[[2]int]openmm.Particle{}
	for _, e := range s.Exceptions {
		exceptions[pairOf(e.Atoms[0], e.Atoms[1])] = e.Particle
	}
	for i := range s.Atoms {
		for j := i + 1; j < s.Atoms; j++ {
			p, isException := exceptions[pairOf(i, j)]
			if !isException && s.Particles != nil {
				p = lorentzBerthelot(s.Particles[i], s.Particles[j])
			}
			sigma6 := p.Sigma * p.Sigma * p.Sigma * p.Sigma * p.Sigma * p.Sigma
			pair := fused.Charges{
				Coulomb:    openmm.Coulomb * p.Charge,
				Repulsion:  4 * p.Epsilon * sigma6 * sigma6,
				Attraction: 4 * p.Epsilon * sigma6,
			}
			if solvent := s.Solvent; solvent != nil {
				pair.Solvent = -solvent.Polar * solvent.Atoms[i].Charge * solvent.Atoms[j].Charge
			}
			pairs = append(pairs, pair)
		}
	}
	return pairs
}

// lorentzBerthelot returns the parameters of a pair by the Lorentz-Berthelot combining rules, which OpenMM uses. As in
// an exception, the charge is the product of the two.
func lorentzBerthelot(a, b openmm.Particle) openmm.Particle {
	return openmm.Particle{
		Charge:  a.Charge * b.Charge,
		Sigma:   (a.Sigma + b.Sigma) / 2,
		Epsilon: math.Sqrt(a.Epsilon * b.Epsilon),
	}
}

// pairSpan is where the pairs of one atom with all later atoms lie in a list of pairs.
type pairSpan struct{ first, end int }

// of returns the span's part of a list.
func (s pairSpan) of(list []kernels.Row) []kernels.Row { return list[s.first:s.end] }

// pairSpans yields each atom but the last, with the span of its pairs.
func (f *forceField) pairSpans(yield func(atom int, span pairSpan) bool) {
	first := 0
	for atom := range f.Atoms - 1 {
		end := first + f.Atoms - 1 - atom
		if !yield(atom, pairSpan{first, end}) {
			return
		}
		first = end
	}
}

// nonbondedRows is the working memory of one evaluation. E is the energy, B a Born radius, and I the descreening
// integral from which B follows.
type nonbondedRows struct {
	// These have a row for each pair.
	distance      []kernels.Row    // r
	forceFactor   []kernels.Row    // -(dE/dr) / r, which times the displacement is the force
	integralSlope [2][]kernels.Row // (dI/dr) / r, for the integral of its first atom and for that of its second

	// These have a row for each atom.
	born        []kernels.Row // I at first, and then B
	energySlope []kernels.Row // dE/dB
	chain       []kernels.Row // -dB/dI at first, and then -dE/dI
	scratch     []kernels.Row
}

// addNonbonded adds the Coulomb, Lennard-Jones and solvent terms. A Born radius depends on all atoms, so it takes three
// passes over the pairs: one for the radii, one for the energy, and one for the force, part of which acts through the
// radii.
func (f *forceField) addNonbonded(t *phase.Tile, energy *kernels.Row, force, x []kernels.Row) {
	k, arena := t.Kernels, t.Arena
	pairs := len(f.pairs)
	solvated := f.Solvent != nil
	w := nonbondedRows{
		distance:      arena.Rows(pairs),
		forceFactor:   arena.Rows(pairs),
		integralSlope: [2][]kernels.Row{arena.Rows(pairs), arena.Rows(pairs)},
		born:          arena.Zeros(f.Atoms),
		energySlope:   arena.Zeros(f.Atoms),
		chain:         arena.Rows(f.Atoms),
		scratch:       arena.Rows(f.Atoms),
	}

	for i, span := range f.pairSpans {
		k.Distances(span.of(w.distance), x[3*i:])
		if solvated {
			f.addDescreening(k, &w, i, span)
		}
	}
	if solvated {
		f.findBornRadii(k, &w, energy)
	} else {
		k.Shift(w.born, 1, w.born) // the kernel divides by the radii, though in vacuum they have no effect
	}

	for i, span := range f.pairSpans {
		// The kernel takes the products of the pairs' radii, and replaces each with the derivative of E by it.
		products := w.scratch[:span.end-span.first]
		clear(products)
		k.AddLanes(products, &w.born[i], w.born[i+1:])
		k.Nonbonded(span.of(w.forceFactor), products, energy, span.of(w.distance), f.pairs[span.first:])
		k.SumProducts(&w.energySlope[i], 1, products, w.born[i+1:])
		k.AddLanes(w.energySlope[i+1:], &w.born[i], products)
	}

	k.Mul(w.chain, w.chain, w.energySlope)
	for i, span := range f.pairSpans {
		factors := span.of(w.forceFactor)
		if solvated {
			k.AddLanes(factors, &w.chain[i], span.of(w.integralSlope[0]))
			k.MulAdd(factors, w.chain[i+1:], span.of(w.integralSlope[1]))
		}
		k.Push(force[3*i:], factors, x[3*i:])
	}
}
