package openmm

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/files/text"
)

const (
	// Coulomb is the constant of Coulomb's law.
	Coulomb = 138.93545764438198
	// RadiusOffset is how much smaller than its radius an atom is to the solvent.
	RadiusOffset = 0.009
	// Probe is the radius of the solvent in the term for the surface.
	Probe = 0.14
)

// Solvent is the generalised Born model of Onufriev, Bashford and Case, with the ACE term for the surface.
type Solvent struct {
	Atoms    []Solvated
	Tanh     [3]float64 // the coefficients of psi, psi^2 and psi^3
	Polar    float64    // Coulomb * (1 / the solute's dielectric - 1 / the solvent's)
	Surface  float64    // per (radius + Probe)^2
	Engulfed bool       // GBSAOBCForce allows for an atom within another, and the custom forms do not
}

// Solvated is an atom's charge, its radius less the offset, and that scaled for screening others.
type Solvated struct {
	Charge, Radius, Scaled float64
}

var obc2 = [3]float64{1, -0.8, 4.85}

func (r *reader) setSolvent(s *Solvent) {
	if r.Solvent != nil {
		r.fail(errors.New("it has two solvent forces"))
	} else if slices.ContainsFunc(s.Atoms, func(a Solvated) bool { return !(a.Radius > 0) }) {
		r.fail(errors.New("an atom's solvent radius is not positive"))
	}
	r.Solvent = s
}

func (r *reader) nativeSolvent(f node) *Solvent {
	s := &Solvent{
		Tanh: obc2, Engulfed: true, Surface: 4 * math.Pi * r.number(f, "surfaceAreaEnergy"),
		Polar: Coulomb * (1/r.number(f, "soluteDielectric") - 1/r.number(f, "solventDielectric")),
	}
	for _, n := range r.perAtom(f) {
		radius := r.number(n, "r") - RadiusOffset
		s.Atoms = append(s.Atoms, Solvated{r.number(n, "q"), radius, radius * r.number(n, "scale")})
	}
	return s
}

// The expressions by which OpenMM's stock forms are recognised, without spaces and without their constants.
const (
	integrand     = "0.5*(1/L-1/U+0.25*(r-sr2^2/r)*(1/(U^2)-1/(L^2))+0.5*log(L/U)/r)"
	limits        = ";U=r+sr2;L=max(or1,D);D=abs(r-sr2)"
	radiusOfOBC1  = "1/(1/or-tanh(0.8*psi+2.909125*psi^3)/radius);psi=I*or;radius=or+offset"
	radiusOfOBC2  = "1/(1/or-tanh(psi-0.8*psi^2+4.85*psi^3)/radius);psi=I*or;radius=or+offset"
	stockCoulomb  = 138.935485
	stockSurface  = 28.3919551
	selfTerm      = "-0.5*138.935485*(1/soluteDielectric-1/solventDielectric)*charge^2/B"
	pairTerm      = "-138.935485*(1/soluteDielectric-1/solventDielectric)*charge1*charge2/f;f=sqrt(r^2+B1*B2*exp(-r^2/(4*B1*B2)))"
	surfaceTerm   = "28.3919551*(radius+0.14)^2*(radius/B)^6;radius=or+offset"
	singleKind    = "0:"
	everyPairKind = "2:"
)

// formula returns an element's kind and expression, and moves the constants that it defines to a table.
func (r *reader) formula(n node, constants map[string]float64) string {
	var kept []string
	for part := range strings.SplitSeq(strings.Join(strings.Fields(n.text("expression")), ""), ";") {
		name, value, _ := strings.Cut(part, "=")
		if v, err := strconv.ParseFloat(value, 64); err != nil {
			kept = append(kept, part)
		} else if before, ok := constants[name]; ok && !(math.Abs(before-v) < 1e-12) {
			r.fail(fmt.Errorf("its CustomGBForce has %s = %v, where the stock form has %v", name, v, before))
		} else {
			constants[name] = v
		}
	}
	return n.text("type") + ":" + strings.Join(kept, ";")
}

func (r *reader) customSolvent(f node) *Solvent {
	s, constants, found := &Solvent{}, map[string]float64{"offset": RadiusOffset}, ""
	for _, n := range slices.Concat(f.list("PerParticleParameters"), f.list("ComputedValues")) {
		found += n.text("name") + " "
	}
	for _, n := range slices.Concat(f.list("ComputedValues"), f.list("EnergyTerms")) {
		switch r.formula(n, constants) {
		case everyPairKind + "select(step(r+sr2-or1)," + integrand + ",0)" + limits, everyPairKind + "step(r+sr2-or1)*" + integrand + limits:
			found += "integral "
		case singleKind + radiusOfOBC1:
			found, s.Tanh = found+"radius ", [3]float64{0.8, 0, 2.909125}
		case singleKind + radiusOfOBC2:
			found, s.Tanh = found+"radius ", obc2
		case singleKind + selfTerm:
			found += "self "
		case everyPairKind + pairTerm:
			found += "pair "
		case singleKind + surfaceTerm:
			s.Surface += stockSurface
		default:
			r.fail(fmt.Errorf("its CustomGBForce is not the stock OBC1 or OBC2 without salt: it has the expression %s", text.Quote(n.text("expression"))))
		}
	}
	if found != "charge or sr I B integral radius self pair " || len(f.list("Exclusions")) > 0 || constants["soluteDielectric"]*constants["solventDielectric"] == 0 {
		r.fail(errors.New("its CustomGBForce does not have the parameters and terms of the stock OBC1 or OBC2"))
	}
	s.Polar = stockCoulomb * (1/constants["soluteDielectric"] - 1/constants["solventDielectric"])
	for _, n := range r.perAtom(f) {
		s.Atoms = append(s.Atoms, Solvated{r.number(n, "param1"), r.number(n, "param2"), r.number(n, "param3")})
	}
	return s
}
