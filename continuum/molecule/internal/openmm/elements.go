package openmm

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/files/text"
)

// This file tells the elements of a PDB file's atoms, and holds them against a System's masses.

// atomicWeights has the elements that force fields of molecules use, in daltons. An atom of any other is not checked.
var atomicWeights = map[string]float64{
	"H": 1.008, "D": 2.014, "Li": 6.94, "Be": 9.012, "B": 10.81, "C": 12.011, "N": 14.007, "O": 15.999, "F": 18.998,
	"Na": 22.990, "Mg": 24.305, "Al": 26.982, "Si": 28.085, "P": 30.974, "S": 32.06, "Cl": 35.45, "K": 39.098,
	"Ca": 40.078, "Mn": 54.938, "Fe": 55.845, "Co": 58.933, "Ni": 58.693, "Cu": 63.546, "Zn": 65.38, "As": 74.922,
	"Se": 78.971, "Br": 79.904, "Cd": 112.41, "I": 126.90, "Pt": 195.08, "Hg": 200.59,
}

// maxBonds is the number of bonds of the elements whose hydrogens a united atom may include.
var maxBonds = map[string]int{"C": 4, "N": 4, "O": 2, "S": 2}

const (
	massTolerance   = 0.5 // allows masses that are rounded to whole numbers
	maxHydrogenMass = 5.5 // repartitioning raises a hydrogen's mass to 3 or 4, and seldom to 5
	minBeadMass     = 41  // above calcium, a mass that no element has is that of a coarse-grained bead
)

const unknownElement = "X"

func isHydrogen(element string) bool { return element == "H" || element == "D" }

// symbolOf returns letters as an element's symbol is spelt. It returns nothing if they are not letters: old files have
// line numbers where the element now is.
func symbolOf(letters string) string {
	isOther := func(r rune) bool { return r > unicode.MaxASCII || !unicode.IsLetter(r) }
	if letters == "" || strings.ContainsFunc(letters, isOther) {
		return ""
	}
	return strings.ToUpper(letters[:1]) + strings.ToLower(letters[1:])
}

// initials returns the first letter and the first two of an atom's name as symbols, after any digits as in 1HB.
func initials(name string) (one, two string) {
	letters := strings.TrimLeftFunc(name, unicode.IsDigit) + "  "
	return symbolOf(letters[:1]), symbolOf(letters[:2])
}

// elementsOfName returns the elements that an atom's name may stand for, with the likeliest first. CL1 is chlorine
// rather than carbon, but CA is an alpha carbon rather than calcium.
func elementsOfName(name string) []string {
	one, two := initials(name)
	switch {
	case one == "":
		return []string{unknownElement}
	case atomicWeights[two] == 0:
		return []string{one}
	case slices.Contains([]string{"Cl", "Br", "Si", "Se", "Fe", "Zn", "Mg", "Li"}, two):
		return []string{two, one}
	default:
		return []string{one, two}
	}
}

// openMMElement returns the element that OpenMM's PDBFile takes from an atom's name. It reads BR1 as boron.
func openMMElement(name string) string {
	one, two := initials(name)
	if slices.Contains([]string{"Cl", "Na", "Mg", "Be", "Li", "Zn"}, two) {
		return two
	}
	return one
}

// MatchMasses returns an error that names the first atom whose element contradicts its mass in a System, in which the
// atoms have these neighbours. Where the file gives no element, the mass chooses between those that the name allows.
// Masses that are all equal are placeholders, and say nothing.
func (s *Structure) MatchMasses(masses []float64, neighbours [][]int) error {
	if stats.Constant(masses) {
		return nil
	}
	for i := range s.Atoms {
		atom := &s.Atoms[i]
		candidates := []string{atom.Element}
		if atom.guessed {
			candidates = elementsOfName(atom.Name)
		}
		p := particleMass{mass: masses[i], bonds: len(neighbours[i])}
		for _, n := range neighbours[i] {
			if len(neighbours[n]) == 1 && masses[n] < maxHydrogenMass {
				p.lent += masses[n] - atomicWeights["H"]
			}
		}
		if match := slices.IndexFunc(candidates, p.fits); match >= 0 {
			atom.Element = candidates[match]
		} else if !p.isBead() {
			return fmt.Errorf("its atom %d, %s, is %s, but atom %d of the system has the mass %g (counting from 1). "+
				"The two files must list the same atoms in the same order: write the PDB file from the topology "+
				"that the System was made from", i+1, text.Quote(atom.Name), atom.Element, i+1, masses[i])
		}
	}
	return nil
}

// particleMass is what a System says about an atom's element.
type particleMass struct {
	mass  float64
	lent  float64 // what hydrogen mass repartitioning may have moved from it to its hydrogens
	bonds int
}

// fits reports whether the particle may be of an element.
func (p particleMass) fits(element string) bool {
	weight, known := atomicWeights[element]
	if !known {
		return true
	}
	if isHydrogen(element) {
		return p.mass < maxHydrogenMass && p.lent < massTolerance // a methyl carbon that has lent mass is as light
	}
	maxExtra := max(0, maxBonds[element]-p.bonds) // the hydrogens of a united atom
	if element == "C" || element == "N" {
		maxExtra = max(maxExtra, 1) // or the neutron of an isotopic label
	}
	for extra := range maxExtra + 1 {
		excess := p.mass - weight - float64(extra)*atomicWeights["H"]
		if math.Abs(excess) < massTolerance || math.Abs(excess+p.lent) < massTolerance {
			return true
		}
	}
	return false
}

// isBead reports whether the particle stands for a large group of atoms, whose name then need not be an element's.
func (p particleMass) isBead() bool {
	const tolerance = 0.02 // narrow, so that few masses of residues pass for an element's
	for _, weight := range atomicWeights {
		if math.Abs(p.mass-weight) < tolerance {
			return false
		}
	}
	return p.mass > minBeadMass
}
