package openmm

import (
	"fmt"
	"strings"
	"testing"
)

func parse(t *testing.T, pdb string) *Structure {
	t.Helper()
	s, err := ParsePDB([]byte(pdb))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// Atom 3 is another location of atom 2, and atom 7 is of another residue in the place of residue 2. OpenMM reads the
// same atoms, elements, chains and bonds from both files.
func TestWhatIsReadIsWrittenBack(t *testing.T) {
	const read = `HETATM    1  C1  LIG A   1       0.000   0.000   0.000
HETATM    2 CL1 BLIG A   1       1.000   0.000   0.000
HETATM    3 CL1 ALIG A   1       2.000   0.000   0.000
HETATM    4 BR1  LIG A   1       3.000   0.000   0.000
HETATM    5 BR2  LIG A   1       4.000   0.000   0.000  0.50 20.00          Br1-
TER
ATOM      6  OG ASER A   2       5.000   0.000   0.000
ATOM      7  SG BCYS A   2       6.000   0.000   0.000
ENDMDL
MODEL        2
HETATM    1  C1  LIG A   1       9.000   0.000   0.000
ENDMDL
CONECT    1    2    3    4    5
CONECT    3    1
END
`
	const want = `MODEL        1
HETATM    1  C1  LIG A   1       0.000   0.000   0.000  1.00  0.00           C
HETATM    2 CL1  LIG A   1       1.000   0.000   0.000  1.00  0.00          CL
HETATM    4 BR1  LIG A   1       3.000   0.000   0.000  1.00  0.00            ` + `
HETATM    5 BR2  LIG A   1       4.000   0.000   0.000  1.00  0.00          BR1-
TER
ATOM      6  OG  SER A   2       5.000   0.000   0.000  1.00  0.00           O
ENDMDL
CONECT    1    2    4    5
END
`
	s := parse(t, read)
	positions := func(int) []float64 { return s.Positions }
	if got := string(s.PDB(1, positions)); got != want {
		t.Errorf("the file is\n%s\nwant\n%s", got, want)
	}
	if xyz := string(s.XYZ(1, positions)); !strings.Contains(xyz, "Cl 1.0") || !strings.Contains(xyz, "Br 3.0") {
		t.Errorf("the XYZ file lacks its chlorine or bromine:\n%s", xyz)
	}
}

// The first atom is bonded to each of the others.
func TestElementsAreHeldAgainstMasses(t *testing.T) {
	for _, c := range []struct {
		why, names string
		masses     []float64
		want       string // the elements, or a part of the error
	}{
		{"plain", "CA 1HB CL1 BR1", []float64{12.01, 1.008, 35.45, 79.9}, "C H Cl Br"},
		{"the mass decides", "CA CL1 NA SE", []float64{40.08, 12, 14, 32}, "Ca C N S"},
		{"repartitioned", "C H1 H2 H3 O", []float64{3.035, 4, 4, 4, 16}, "C H H H O"},
		{"isotopes", "C H1 D2 N O", []float64{13.003, 2.014, 2.014, 15, 16}, "C H D N O"},
		{"united", "CH1 CH3 OH", []float64{13.019, 15.035, 17.007}, "C C O"},
		{"placeholders", "C H CL", []float64{12, 12, 12}, "C H Cl"},
		{"beads", "CA CB SC1", []float64{71.08, 57.05, 72}, "C C S"},
		{"exchanged", "C O N", []float64{12.01, 14.01, 16}, `atom 2, "O", is O`},
		{"no room for hydrogens", "C H1 H2 O", []float64{14.01, 1, 1, 16}, `atom 1, "C", is C`},
		{"repartitioned and exchanged", "H1 C H2 H3 O", []float64{3.035, 4, 4, 4, 16}, `atom 1, "H1", is H`},
		{"another halogen", "C H CL", []float64{12, 1, 79.904}, `atom 3, "CL", is Cl`},
	} {
		var pdb strings.Builder
		neighbours := make([][]int, len(c.masses))
		for i, name := range strings.Fields(c.names) {
			fmt.Fprintf(&pdb, "HETATM%5d %-4s LIG A   1       0.000   0.000   0.000\n", i+1, name)
			if i > 0 {
				neighbours[0], neighbours[i] = append(neighbours[0], i), []int{0}
			}
		}
		s := parse(t, pdb.String())
		err := s.MatchMasses(c.masses, neighbours)
		var elements []string
		for _, atom := range s.Atoms {
			elements = append(elements, atom.Element)
		}
		got := strings.Join(elements, " ")
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%s: got %s, want %s", c.why, got, c.want)
		}
	}
}
