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

// A CustomGBForce states its model as algebraic expressions. They are not evaluated here, but compared with those that
// OpenMM itself writes for OBC1 and OBC2.

// formula is an expression of a CustomGBForce, without white space and without the definitions of plain numbers.
type formula struct {
	computation string // over what it is summed, as a value of OpenMM's ComputationType
	expression  string
}

const (
	singleParticle           = "0"
	particlePairNoExclusions = "2"
)

const (
	integral       = "0.5*(1/L-1/U+0.25*(r-sr2^2/r)*(1/(U^2)-1/(L^2))+0.5*log(L/U)/r)"
	integralLimits = ";U=r+sr2;L=max(or1,D);D=abs(r-sr2)"
	psiAndRadius   = ";psi=I*or;radius=or+offset"
	stockPolar     = "138.935485*(1/soluteDielectric-1/solventDielectric)"
)

// These are the numbers in the stock formulas. Their constant of Coulomb's force differs from [Coulomb] in its eighth
// digit.
const (
	stockCoulomb = 138.935485
	stockSurface = 28.3919551
)

// These are the stock formulas. The integral over the burying atoms has two spellings.
var (
	integralBySelect = formula{particlePairNoExclusions, "select(step(r+sr2-or1)," + integral + ",0)" + integralLimits}
	integralByStep   = formula{particlePairNoExclusions, "step(r+sr2-or1)*" + integral + integralLimits}

	bornRadiusOfOBC1 = formula{singleParticle, "1/(1/or-tanh(0.8*psi+2.909125*psi^3)/radius)" + psiAndRadius}
	bornRadiusOfOBC2 = formula{singleParticle, "1/(1/or-tanh(psi-0.8*psi^2+4.85*psi^3)/radius)" + psiAndRadius}

	selfEnergy    = formula{singleParticle, "-0.5*" + stockPolar + "*charge^2/B"}
	surfaceEnergy = formula{singleParticle, "28.3919551*(radius+0.14)^2*(radius/B)^6;radius=or+offset"}
	pairEnergy    = formula{
		particlePairNoExclusions,
		"-" + stockPolar + "*charge1*charge2/f;f=sqrt(r^2+B1*B2*exp(-r^2/(4*B1*B2)))",
	}
)

// A stock force has exactly these names and formulas, in this order. It may have a surface energy besides.
var (
	stockNames = []string{"charge", "or", "sr", "I", "B"} // of an atom's parameters, and of the computed values
	stockRoles = []string{"integral", "radius", "self", "pair"}
)

// customSolvent reads a CustomGBForce, which must be the stock form of OBC1 or OBC2.
func (r *reader) customSolvent(force element) *Solvent {
	var names []string
	for _, e := range slices.Concat(force.list("PerParticleParameters"), force.list("ComputedValues")) {
		names = append(names, e.attribute("name"))
	}

	s := &Solvent{}
	constants := map[string]float64{"offset": RadiusOffset}
	var roles []string
	for _, e := range slices.Concat(force.list("ComputedValues"), force.list("EnergyTerms")) {
		f := r.readFormula(e, constants)
		switch f {
		case integralBySelect, integralByStep:
			roles = append(roles, "integral")
		case bornRadiusOfOBC1:
			roles = append(roles, "radius")
			s.Tanh = tanhOfOBC1
		case bornRadiusOfOBC2:
			roles = append(roles, "radius")
			s.Tanh = tanhOfOBC2
		case selfEnergy:
			roles = append(roles, "self")
		case pairEnergy:
			roles = append(roles, "pair")
		case surfaceEnergy:
			s.Surface += stockSurface
		default:
			r.fail(fmt.Errorf("its CustomGBForce is not the stock OBC1 or OBC2 without salt: it has the expression %s",
				text.Quote(e.attribute("expression"))))
		}
	}

	solute, solvent := constants["soluteDielectric"], constants["solventDielectric"]
	isStock := slices.Equal(names, stockNames) && slices.Equal(roles, stockRoles) && len(force.list("Exclusions")) == 0
	if !isStock || solute*solvent == 0 {
		r.fail(errors.New("its CustomGBForce does not have the parameters and terms of the stock OBC1 or OBC2"))
	}
	s.Polar = stockCoulomb * (1/solute - 1/solvent)
	for _, e := range r.particlesOf(force) {
		s.Atoms = append(s.Atoms, Solvated{
			Charge: r.number(e, "param1"),
			Radius: r.number(e, "param2"),
			Scaled: r.number(e, "param3"),
		})
	}
	return s
}

// readFormula returns the formula of an element. The numbers that it defines, as in ";offset=0.009", go into constants,
// and must agree with those that are there already.
func (r *reader) readFormula(e element, constants map[string]float64) formula {
	const rounding = 1e-12 // the same constant may be written with more or fewer digits
	withoutSpaces := strings.Join(strings.Fields(e.attribute("expression")), "")
	var kept []string
	for part := range strings.SplitSeq(withoutSpaces, ";") {
		name, definition, _ := strings.Cut(part, "=")
		v, err := strconv.ParseFloat(definition, 64)
		before, known := constants[name]
		switch {
		case err != nil: // it does not define a number
			kept = append(kept, part)
		case known && !(math.Abs(before-v) < rounding):
			r.fail(fmt.Errorf("its CustomGBForce has %s = %v, where the stock form has %v", name, v, before))
		default:
			constants[name] = v
		}
	}
	return formula{computation: e.attribute("type"), expression: strings.Join(kept, ";")}
}
