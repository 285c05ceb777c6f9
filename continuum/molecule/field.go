package molecule

import (
	"math"

	"github.com/nhmc-batch/nhmc/continuum/molecule/internal/openmm"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// field evaluates a force field on Cartesian coordinates, in nm and kJ/mol. Lists of pairs hold those of atom 0 with
// every later atom, then those of atom 1, and so on.
type field struct {
	*openmm.System
	torsions []torsion
	charges  []fused.Charges
	spheres  [2][]fused.Spheres // around the first atom of each pair, and around the second
}

func newField(s *openmm.System) *field {
	f, exceptions := &field{System: s, torsions: groupTorsions(s.Torsions)}, map[[2]int]openmm.Particle{}
	for _, e := range s.Exceptions {
		exceptions[[2]int{min(e.Atoms[0], e.Atoms[1]), max(e.Atoms[0], e.Atoms[1])}] = e.Particle
	}
	for i := range s.Atoms {
		for j := i + 1; j < s.Atoms; j++ {
			p, excepted := exceptions[[2]int{i, j}]
			if !excepted && s.Particles != nil {
				a, b := s.Particles[i], s.Particles[j]
				p = openmm.Particle{Charge: a.Charge * b.Charge, Sigma: (a.Sigma + b.Sigma) / 2, Epsilon: math.Sqrt(a.Epsilon * b.Epsilon)}
			}
			sixth := p.Sigma * p.Sigma * p.Sigma * p.Sigma * p.Sigma * p.Sigma
			q := fused.Charges{Coulomb: openmm.Coulomb * p.Charge, Repulsion: 4 * p.Epsilon * sixth * sixth, Attraction: 4 * p.Epsilon * sixth}
			if w := s.Solvent; w != nil {
				q.Solvent = -w.Polar * w.Atoms[i].Charge * w.Atoms[j].Charge
				f.spheres[0], f.spheres[1] = append(f.spheres[0], spheres(w, i, j)), append(f.spheres[1], spheres(w, j, i))
			}
			f.charges = append(f.charges, q)
		}
	}
	return f
}

func spheres(w *openmm.Solvent, atom, other int) fused.Spheres {
	s := fused.Spheres{Radius: w.Atoms[atom].Radius, Other: w.Atoms[other].Scaled, InverseRadius: 1 / w.Atoms[atom].Radius}
	if w.Engulfed {
		s.Engulfed = 1
	}
	return s
}

// evaluate sets the energy and the force.
func (f *field) evaluate(t *phase.Tile, energy *kernels.Row, force, x []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	*energy = kernels.Row{}
	clear(force)
	f.addBonds(energy, force, x)
	f.addAngles(t, energy, force, x)
	f.addTorsions(energy, force, x)
	f.addPairs(t, energy, force, x)
}

// partners yields each atom but the last, and where its pairs start and end in a list.
func (f *field) partners(yield func(atom int, span [2]int) bool) {
	for i, first := 0, 0; i < f.Atoms-1 && yield(i, [2]int{first, first + f.Atoms - 1 - i}); i++ {
		first += f.Atoms - 1 - i
	}
}

// addPairs goes over the pairs three times: for the Born radii, for the energy, and for the force through the radii.
func (f *field) addPairs(t *phase.Tile, energy *kernels.Row, force, x []kernels.Row) {
	k, pairs, solvated := t.Kernels, len(f.charges), f.Solvent != nil
	r, factors, slopes := t.Arena.Rows(pairs), t.Arena.Rows(pairs), [2][]kernels.Row{t.Arena.Rows(pairs), t.Arena.Rows(pairs)}
	born, byBorn, chain, scratch := t.Arena.Zeros(f.Atoms), t.Arena.Zeros(f.Atoms), t.Arena.Rows(f.Atoms), t.Arena.Rows(f.Atoms)
	for i, s := range f.partners {
		distances, part := r[s[0]:s[1]], scratch[:s[1]-s[0]]
		if k.Distances(distances, x[3*i:]); solvated {
			k.Descreen(part, slopes[0][s[0]:], distances, f.spheres[0][s[0]:])
			k.Sum(&born[i], 1, part)
			k.Descreen(part, slopes[1][s[0]:], distances, f.spheres[1][s[0]:])
			k.Axpy(born[i+1:], 1, part)
		}
	}
	if solvated {
		f.bornRadii(k, energy, born, byBorn, chain, scratch)
	} else {
		k.Poly(born, &kernels.Quartic{1}, born) // any radius will do
	}
	for i, s := range f.partners {
		products := scratch[:s[1]-s[0]]
		clear(products)
		k.AddLanes(products, &born[i], born[i+1:])
		k.Nonbonded(factors[s[0]:], products, energy, r[s[0]:s[1]], f.charges[s[0]:])
		k.SumProducts(&byBorn[i], 1, products, born[i+1:])
		k.AddLanes(byBorn[i+1:], &born[i], products)
	}
	k.Mul(chain, chain, byBorn)
	for i, s := range f.partners {
		if solvated {
			k.AddLanes(factors[s[0]:s[1]], &chain[i], slopes[0][s[0]:])
			k.MulAdd(factors[s[0]:s[1]], chain[i+1:], slopes[1][s[0]:])
		}
		k.Push(force[3*i:], factors[s[0]:s[1]], x[3*i:])
	}
}

// bornRadii turns the integrals in born into radii, and adds the atoms' own energies. It sets byBorn to the derivative
// of those, and chain to minus the derivative of each radius by its integral.
func (f *field) bornRadii(k fused.Set, energy *kernels.Row, born, byBorn, chain, tanh []kernels.Row) {
	w := f.Solvent
	argument := kernels.Quartic{1: w.Tanh[0], 2: w.Tanh[1], 3: w.Tanh[2]}
	for i, a := range w.Atoms {
		k.Scale(born[i:i+1], a.Radius, born[i:])
	}
	k.Poly(chain, new(argument.Derivative()), born)
	k.Poly(tanh, &argument, born)
	k.Scale(tanh, 2, tanh)
	k.Logistic(tanh, tanh)
	k.ScaleShift(tanh, 2, -1, tanh)
	for i, a := range w.Atoms {
		radius := a.Radius + openmm.RadiusOffset
		self, area, ratio := -w.Polar*a.Charge*a.Charge/2, w.Surface*(radius+openmm.Probe)*(radius+openmm.Probe), a.Radius/radius
		for l, h := range &tanh[i] {
			inverse := (1 - h*ratio) / a.Radius
			b, cube := 1/inverse, radius*inverse*radius*inverse*radius*inverse
			energy[l] += self*inverse + area*cube*cube
			born[i][l], byBorn[i][l] = b, -(self*inverse+6*area*cube*cube)*inverse
			chain[i][l] *= -b * b * (1 - h*h) * ratio
		}
	}
}
