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

const angstrom = 0.1

// Atom is a line of a PDB file.
type Atom struct {
	Name, Element string
	Residue       string // its chain and its number
	label         string // the columns before the coordinates
}

// Structure is the first model of a PDB file.
type Structure struct {
	Atoms     []Atom
	Positions []float64
}

// ParsePDB reads the atoms of the first model.
func ParsePDB(data []byte) (*Structure, error) {
	source, err := text.Decode(data)
	if err != nil {
		return nil, err
	}
	s, number := &Structure{}, 0
	for line := range strings.Lines(source) {
		if number++; strings.HasPrefix(line, "END") {
			break
		} else if !strings.HasPrefix(line, "ATOM") && !strings.HasPrefix(line, "HETATM") {
			continue
		}
		line = strings.TrimSuffix(line, "\n") + strings.Repeat(" ", 80)
		for column := 30; column < 54; column += 8 {
			v, err := strconv.ParseFloat(strings.TrimSpace(line[column:column+8]), 64)
			if err != nil || !(math.Abs(v) < 1e8) {
				return nil, fmt.Errorf("line %d: columns %d to %d hold no coordinate", number, column+1, column+8)
			}
			s.Positions = append(s.Positions, v*angstrom)
		}
		a := Atom{strings.TrimSpace(line[12:16]), strings.TrimSpace(line[76:78]), strings.TrimSpace(line[21:27]), line[:30]}
		if a.Element == "" {
			a.Element = (strings.TrimLeftFunc(a.Name, unicode.IsDigit) + "X")[:1]
		}
		s.Atoms = append(s.Atoms, a)
	}
	if len(s.Atoms) == 0 {
		return nil, errors.New("it has no ATOM or HETATM lines")
	}
	return s, nil
}

// PDB returns a file with one model for each of n frames.
func (s *Structure) PDB(n int, frame func(i int) []float64) []byte {
	var b bytes.Buffer
	for i := range n {
		x := frame(i)
		fmt.Fprintf(&b, "MODEL %8d\n", i+1)
		for j, a := range s.Atoms {
			fmt.Fprintf(&b, "%s%8.3f%8.3f%8.3f  1.00  0.00%12s\n", a.label, x[3*j]/angstrom, x[3*j+1]/angstrom, x[3*j+2]/angstrom, a.Element)
		}
		b.WriteString("ENDMDL\n")
	}
	return append(b.Bytes(), "END\n"...)
}

// XYZ is [Structure.PDB] in the XYZ format.
func (s *Structure) XYZ(n int, frame func(i int) []float64) []byte {
	var b bytes.Buffer
	for i := range n {
		x := frame(i)
		fmt.Fprintf(&b, "%d\nconfiguration %d\n", len(s.Atoms), i)
		for j, a := range s.Atoms {
			fmt.Fprintf(&b, "%s %.6f %.6f %.6f\n", a.Element, x[3*j]/angstrom, x[3*j+1]/angstrom, x[3*j+2]/angstrom)
		}
	}
	return b.Bytes()
}
