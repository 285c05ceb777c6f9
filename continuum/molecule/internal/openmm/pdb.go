package openmm

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/nhmc-batch/nhmc/internal/files/text"
)

// angstrom is the unit of length of PDB and XYZ files, in nm.
const angstrom = 0.1

// An ATOM or HETATM line has its fields in fixed columns. They count from 0 here, and an end is not part of its field.
const (
	nameStart, nameEnd       = 12, 16
	residueStart, residueEnd = 21, 27 // the chain, the residue's number and its insertion code
	coordinatesStart         = 30
	coordinateWidth          = 8
	elementStart, elementEnd = 76, 78
	lineWidth                = 80
)

// Atom is a line of a PDB file.
type Atom struct {
	Name, Element string
	Residue       string // its chain and its number
	label         string // the columns before the coordinates, which are written back as they are
}

// Structure is the first model of a PDB file.
type Structure struct {
	Atoms     []Atom
	Positions []float64 // x, y and z of each atom, in nm
}

// ParsePDB reads the atoms of the first model.
func ParsePDB(data []byte) (*Structure, error) {
	source, err := text.Decode(data)
	if err != nil {
		return nil, err
	}
	s := &Structure{}
	lineNumber := 0
	for line := range strings.Lines(source) {
		lineNumber++
		if strings.HasPrefix(line, "END") { // or ENDMDL
			break
		}
		if !strings.HasPrefix(line, "ATOM") && !strings.HasPrefix(line, "HETATM") {
			continue
		}
		if err := s.addAtom(line); err != nil {
			return nil, fmt.Errorf("line %d: %w", lineNumber, err)
		}
	}
	if len(s.Atoms) == 0 {
		return nil, errors.New("it has no ATOM or HETATM lines")
	}
	return s, nil
}

func (s *Structure) addAtom(line string) error {
	const maxCoordinate = 1e8 // eight columns hold no more without an exponent

	// A line may end before its last fields, so it is padded.
	line = strings.TrimSuffix(line, "\n") + strings.Repeat(" ", lineWidth)
	field := func(start, end int) string { return strings.TrimSpace(line[start:end]) }
	for axis := range 3 {
		start := coordinatesStart + axis*coordinateWidth
		end := start + coordinateWidth
		v, err := strconv.ParseFloat(field(start, end), 64)
		if err != nil || !(math.Abs(v) < maxCoordinate) {
			return fmt.Errorf("columns %d to %d hold no coordinate", start+1, end)
		}
		s.Positions = append(s.Positions, v*angstrom)
	}
	atom := Atom{
		Name:    field(nameStart, nameEnd),
		Element: field(elementStart, elementEnd),
		Residue: field(residueStart, residueEnd),
		label:   line[:coordinatesStart],
	}
	if atom.Element == "" {
		atom.Element = guessElement(atom.Name)
	}
	s.Atoms = append(s.Atoms, atom)
	return nil
}

// guessElement returns the first letter of an atom's name, such as the H of 1HB, or X if there is none.
func guessElement(name string) string {
	letters := strings.TrimLeftFunc(name, unicode.IsDigit)
	if letters == "" {
		return "X"
	}
	return letters[:1]
}

// PDB returns a file with one model for each of n configurations, which have the layout of Positions.
func (s *Structure) PDB(n int, configuration func(i int) []float64) []byte {
	const occupancyAndBFactor = "  1.00  0.00"
	var b bytes.Buffer
	for i := range n {
		positions := configuration(i)
		fmt.Fprintf(&b, "MODEL %8d\n", i+1)
		for j, atom := range s.Atoms {
			x, y, z := inAngstroms(positions, j)
			fmt.Fprintf(&b, "%s%8.3f%8.3f%8.3f%s%12s\n", atom.label, x, y, z, occupancyAndBFactor, atom.Element)
		}
		b.WriteString("ENDMDL\n")
	}
	b.WriteString("END\n")
	return b.Bytes()
}

// XYZ is [Structure.PDB] in the XYZ format.
func (s *Structure) XYZ(n int, configuration func(i int) []float64) []byte {
	var b bytes.Buffer
	for i := range n {
		positions := configuration(i)
		fmt.Fprintf(&b, "%d\nconfiguration %d\n", len(s.Atoms), i)
		for j, atom := range s.Atoms {
			x, y, z := inAngstroms(positions, j)
			fmt.Fprintf(&b, "%s %.6f %.6f %.6f\n", atom.Element, x, y, z)
		}
	}
	return b.Bytes()
}

func inAngstroms(positions []float64, atom int) (x, y, z float64) {
	return positions[3*atom] / angstrom, positions[3*atom+1] / angstrom, positions[3*atom+2] / angstrom
}
