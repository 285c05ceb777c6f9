package openmm

import (
	"errors"
	"math"
	"slices"
)

// These lengths are those of OpenMM's implicit solvent, in nm.
const (
	// RadiusOffset is the dielectric offset: how much smaller than its radius an atom is to the solvent.
	RadiusOffset = 0.009
	// Probe is the radius of a molecule of water, in the term for the surface area.
	Probe = 0.14
)

// Solvent is the generalised Born model of Onufriev, Bashford and Case (2004), known as OBC, with the ACE approximation
// of the surface area (Schaefer, Bartels and Karplus 1998). The Born radius B of an atom is given by
//
//	1 / B = 1 / (radius - RadiusOffset) - tanh(a polynomial in psi) / radius
//
// where psi measures how much the other atoms bury it.
type Solvent struct {
	Atoms    []Solvated
	Tanh     [3]float64 // the polynomial's coefficients of psi, psi^2 and psi^3
	Polar    float64    // Coulomb * (1 / the solute's dielectric constant - 1 / the solvent's)
	Surface  float64    // an atom's surface energy is this times (radius + Probe)^2 (radius / B)^6
	Engulfed bool       // whether an atom wholly within another is allowed for, as only GBSAOBCForce does
}

// Solvated is an atom as the solvent sees it.
type Solvated struct {
	Charge float64
	Radius float64 // less RadiusOffset
	Scaled float64 // Radius times the atom's screening factor: its size when it buries others
}

// These are the polynomials of the two models of Onufriev, Bashford and Case.
var (
	tanhOfOBC1 = [3]float64{0.8, 0, 2.909125}
	tanhOfOBC2 = [3]float64{1, -0.8, 4.85}
)

func (r *reader) setSolvent(s *Solvent) {
	switch {
	case r.Solvent != nil:
		r.fail(errors.New("it has two solvent forces"))
	case slices.ContainsFunc(s.Atoms, func(a Solvated) bool { return a.Radius <= 0 }):
		r.fail(errors.New("an atom's solvent radius is not positive"))
	}
	r.Solvent = s
}

// builtinSolvent reads a GBSAOBCForce, which is always OBC2.
func (r *reader) builtinSolvent(force element) *Solvent {
	s := &Solvent{
		Tanh:     tanhOfOBC2,
		Surface:  4 * math.Pi * r.number(force, "surfaceAreaEnergy"),
		Polar:    Coulomb * (1/r.number(force, "soluteDielectric") - 1/r.number(force, "solventDielectric")),
		Engulfed: true,
	}
	for _, e := range r.particlesOf(force) {
		radius := r.number(e, "r") - RadiusOffset
		s.Atoms = append(s.Atoms, Solvated{
			Charge: r.number(e, "q"),
			Radius: radius,
			Scaled: radius * r.number(e, "scale"),
		})
	}
	return s
}
