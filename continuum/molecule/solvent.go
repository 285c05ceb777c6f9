package molecule

import (
	"github.com/nhmc-batch/nhmc/continuum/molecule/internal/openmm"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// This file has the Born radii of the generalised Born model OBC (Onufriev, Bashford and Case 2004). The radii enter
// the energy of each pair in the form of Still et al. (1990), which is part of the nonbonded kernel.

// descreeningSpheres returns the value of [forceField.spheres].
func descreeningSpheres(solvent *openmm.Solvent) (spheres [2][]fused.Spheres) {
	around := func(atom, other int) fused.Spheres {
		radius := solvent.Atoms[atom].Radius
		s := fused.Spheres{Radius: radius, Other: solvent.Atoms[other].Scaled, InverseRadius: 1 / radius}
		if solvent.Engulfed {
			s.Engulfed = 1
		}
		return s
	}
	for i := range solvent.Atoms {
		for j := i + 1; j < len(solvent.Atoms); j++ {
			spheres[0] = append(spheres[0], around(i, j))
			spheres[1] = append(spheres[1], around(j, i))
		}
	}
	return spheres
}

// addDescreening adds the pairs of one atom to the integrals in w.born, and sets their w.integralSlope. An integral
// measures how much solvent the other atoms displace, in the pairwise approximation of Hawkins, Cramer and Truhlar
// (1995).
func (f *forceField) addDescreening(k fused.Set, w *nonbondedRows, atom int, span pairSpan) {
	distances := span.of(w.distance)
	integrals := w.scratch[:len(distances)]
	k.Descreen(integrals, span.of(w.integralSlope[0]), distances, f.spheres[0][span.first:])
	k.Sum(&w.born[atom], 1, integrals)
	k.Descreen(integrals, span.of(w.integralSlope[1]), distances, f.spheres[1][span.first:])
	k.Axpy(w.born[atom+1:], 1, integrals)
}

// findBornRadii turns the integrals I in w.born into the Born radii B. For an atom of radius R, with rho = R less a
// fixed offset, psi = rho I, and the model's cubic polynomial p,
//
//	1 / B = 1 / rho - tanh(p(psi)) / R
//
// It also adds the terms of single atoms to the energy: the Born self-energy, and the nonpolar surface term of ACE
// (Schaefer, Bartels and Karplus 1998). It sets w.energySlope to their derivative, and w.chain to -dB/dI.
func (f *forceField) findBornRadii(k fused.Set, w *nonbondedRows, energy *kernels.Row) {
	solvent := f.Solvent
	born, energySlope, chain := w.born, w.energySlope, w.chain
	psi := born
	for i, atom := range solvent.Atoms {
		k.Scale(psi[i:i+1], atom.Radius, born[i:])
	}
	p := kernels.Quartic{1: solvent.Tanh[0], 2: solvent.Tanh[1], 3: solvent.Tanh[2]}
	k.Poly(chain, new(p.Derivative()), psi)

	// tanh(p) = 2 logistic(2 p) - 1
	tanh := w.scratch
	k.Poly(tanh, &p, psi)
	k.Scale(tanh, 2, tanh)
	k.Logistic(tanh, tanh)
	k.ScaleShift(tanh, 2, -1, tanh)

	for i, atom := range solvent.Atoms {
		rho := atom.Radius
		radius := rho + openmm.RadiusOffset
		ratio := rho / radius

		// The atom's energy is self / B + surface (R / B)^6.
		self := -solvent.Polar * atom.Charge * atom.Charge / 2
		surface := solvent.Surface * (radius + openmm.Probe) * (radius + openmm.Probe)
		for l, h := range &tanh[i] {
			inverseB := (1 - h*ratio) / rho
			b := 1 / inverseB
			cube := radius * inverseB * radius * inverseB * radius * inverseB
			energy[l] += self*inverseB + surface*cube*cube
			born[i][l] = b
			energySlope[i][l] = -(self*inverseB + 6*surface*cube*cube) * inverseB
			chain[i][l] *= -b * b * (1 - h*h) * ratio
		}
	}
}
