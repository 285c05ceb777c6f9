// Package openmm reads the two files that describe a molecule to OpenMM: a serialised System, and a PDB file.
//
// Units are OpenMM's: nm, kJ/mol, radians and elementary charges.
package openmm

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/files/text"
)

// MaxAtoms bounds a molecule, whose pairs all interact.
const MaxAtoms = 2000

// System is a force field applied to a molecule.
type System struct {
	Atoms                                int
	Constraints, Bonds, Angles, Torsions []Term
	Particles                            []Particle // nil without a NonbondedForce
	Exceptions                           []Exception
	Solvent                              *Solvent // may be nil
}

// Term is k (value - Rest)^2 / 2 of a length or an angle, or k (1 + cos(Periodicity * value - Rest)) of a torsion.
type Term struct {
	Atoms       [4]int
	K, Rest     float64
	Periodicity int
}

// Particle is an atom's charge and its Lennard-Jones parameters.
type Particle struct {
	Charge, Sigma, Epsilon float64
}

// Exception replaces the interaction of a pair. Its charge is the product of two.
type Exception struct {
	Atoms [2]int
	Particle
}

// node is an XML element.
type node struct {
	XMLName    xml.Name
	Attributes []xml.Attr `xml:",any,attr"`
	Children   []node     `xml:",any"`
}

func (n node) text(name string) string {
	if i := slices.IndexFunc(n.Attributes, func(a xml.Attr) bool { return a.Name.Local == name }); i >= 0 {
		return n.Attributes[i].Value
	}
	return ""
}

// list returns the elements within the child of that name.
func (n node) list(name string) []node {
	if i := slices.IndexFunc(n.Children, func(c node) bool { return c.XMLName.Local == name }); i >= 0 {
		return n.Children[i].Children
	}
	return nil
}

// reader keeps the first error.
type reader struct {
	System
	err error
}

func (r *reader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

func (r *reader) number(n node, name string) float64 {
	v, err := strconv.ParseFloat(n.text(name), 64)
	if err != nil || !(math.Abs(v) < 1e30) {
		r.fail(fmt.Errorf("the attribute %s of a <%s> is %s, which is no number", name, n.XMLName.Local, text.Quote(n.text(name))))
		return 0
	}
	return v
}

func (r *reader) atoms(n node, count int) (atoms [4]int) {
	for i := range count {
		a, err := strconv.Atoi(n.text(fmt.Sprint("p", i+1)))
		if err != nil || a < 0 || a >= r.Atoms || slices.Contains(atoms[:i], a) {
			r.fail(fmt.Errorf("a <%s> names the atom %s twice, or it is not among the %d", n.XMLName.Local, text.Quote(n.text(fmt.Sprint("p", i+1))), r.Atoms))
			return [4]int{}
		}
		atoms[i] = a
	}
	return atoms
}

// ParseSystem reads a System. Whatever this program cannot evaluate exactly is an error that names it.
func ParseSystem(data []byte) (*System, error) {
	source, err := text.Decode(data)
	if err != nil {
		return nil, err
	}
	var root node
	decoder := xml.NewDecoder(strings.NewReader(source))
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	if err := decoder.Decode(&root); err != nil {
		return nil, fmt.Errorf("it is not XML: %w", err)
	}
	r := &reader{System: System{Atoms: len(root.list("Particles"))}}
	if root.XMLName.Local != "System" {
		return nil, errors.New("it is not a serialised System; write one with XmlSerializer.serialize(system)")
	} else if r.Atoms < 3 || r.Atoms > MaxAtoms {
		return nil, fmt.Errorf("it has %d atoms, and must have 3 to %d", r.Atoms, MaxAtoms)
	}
	for i, p := range root.list("Particles") {
		if len(p.Children) > 0 || !(r.number(p, "mass") > 0) {
			r.fail(fmt.Errorf("atom %d is a virtual site or has no mass, which is not supported", i))
		}
	}
	for _, c := range root.list("Constraints") {
		r.Constraints = append(r.Constraints, Term{Atoms: r.atoms(c, 2), Rest: r.number(c, "d")})
	}
	for _, force := range root.list("Forces") {
		r.force(force)
	}
	return &r.System, r.err
}

func (r *reader) force(f node) {
	kind := f.text("type")
	if method := f.text("method"); f.text("usesPeriodic") == "1" || method != "" && method != "0" && method != "1" {
		r.fail(fmt.Errorf("its %s uses a periodic box, which is not supported", kind))
	} else if method == "1" {
		r.fail(fmt.Errorf("its %s has a cutoff, which is not supported; use NoCutoff", kind))
	}
	switch kind {
	case "HarmonicBondForce":
		r.Bonds = append(r.Bonds, r.terms(f.list("Bonds"), 2, "d")...)
	case "HarmonicAngleForce":
		r.Angles = append(r.Angles, r.terms(f.list("Angles"), 3, "a")...)
	case "PeriodicTorsionForce":
		r.Torsions = append(r.Torsions, r.terms(f.list("Torsions"), 4, "phase")...)
	case "NonbondedForce":
		r.nonbonded(f)
	case "GBSAOBCForce":
		r.setSolvent(r.nativeSolvent(f))
	case "CustomGBForce":
		r.setSolvent(r.customSolvent(f))
	case "CMMotionRemover":
	default:
		r.fail(fmt.Errorf("the force %s is not supported", text.Quote(kind)))
	}
}

func (r *reader) terms(list []node, atoms int, rest string) (terms []Term) {
	for _, n := range list {
		t := Term{Atoms: r.atoms(n, atoms), K: r.number(n, "k"), Rest: r.number(n, rest)}
		if atoms == 4 {
			const maxPeriodicity = 12
			if t.Periodicity = int(r.number(n, "periodicity")); t.Periodicity < 0 || t.Periodicity > maxPeriodicity {
				r.fail(fmt.Errorf("a torsion has the periodicity %d, and the limit is %d", t.Periodicity, maxPeriodicity))
			}
		}
		terms = append(terms, t)
	}
	return terms
}

func (r *reader) perAtom(f node) []node {
	particles := f.list("Particles")
	if len(particles) != r.Atoms {
		r.fail(fmt.Errorf("its %s has %d particles for %d atoms", f.text("type"), len(particles), r.Atoms))
	}
	return particles
}

func (r *reader) nonbonded(f node) {
	if r.Particles != nil || len(f.list("ParticleOffsets"))+len(f.list("ExceptionOffsets")) > 0 || f.text("includeDirectSpace") == "0" {
		r.fail(errors.New("a second NonbondedForce, or one with parameter offsets or without its direct space, is not supported"))
	}
	particle := func(n node) Particle { return Particle{r.number(n, "q"), r.number(n, "sig"), r.number(n, "eps")} }
	for _, n := range r.perAtom(f) {
		r.Particles = append(r.Particles, particle(n))
	}
	for _, n := range f.list("Exceptions") {
		atoms := r.atoms(n, 2)
		r.Exceptions = append(r.Exceptions, Exception{[2]int(atoms[:2]), particle(n)})
	}
}
