package molecule

import (
	"fmt"
	"math"

	"github.com/nhmc-batch/nhmc/continuum/molecule/internal/openmm"
	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// observer measures the energy, whether any centre has changed its hand, and the backbone's torsions: the angles phi
// and psi of each residue, then their cosines, and then their sines.
type observer struct {
	columns  []phase.Column
	backbone [][4]int
	centres  [][4]int // the four neighbours of each stereocentre, in an order whose volume is positive at the start
}

const (
	energyColumn = iota
	invertedColumn
	firstAngleColumn
)

func volume(a, b, c, d vector) float64 { return b.minus(a).cross(c.minus(a)).dot(d.minus(a)) }

// hasTwins reports whether two of the atoms are ends of the same element, as on a methyl group. Their order is no chirality.
func hasTwins(s *openmm.Structure, neighbours [][]int, atoms []int) bool {
	ends := map[string]bool{}
	for _, a := range atoms {
		if len(neighbours[a]) != 1 {
			continue
		}
		if ends[s.Atoms[a].Element] {
			return true
		}
		ends[s.Atoms[a].Element] = true
	}
	return false
}

func newObserver(s *openmm.Structure, neighbours [][]int) *observer {
	o, x := &observer{columns: []phase.Column{energyColumn: {Name: "energy", Unit: "kT"}, invertedColumn: {Name: "inverted", Discrete: true}}}, frame(s.Positions)

	// next finds a neighbour by its name, in the same residue or in another.
	next := func(atom int, name string, same bool) int {
		if atom != none {
			for _, n := range neighbours[atom] {
				if s.Atoms[n].Name == name && (s.Atoms[n].Residue == s.Atoms[atom].Residue) == same {
					return n
				}
			}
		}
		return none
	}
	for alpha, around := range neighbours {
		if len(around) == 4 && !hasTwins(s, neighbours, around) {
			c := [4]int(around)
			if volume(x.at(c[0]), x.at(c[1]), x.at(c[2]), x.at(c[3])) < 0 {
				c[0], c[1] = c[1], c[0]
			}
			o.centres = append(o.centres, c)
		}
		nitrogen, carbon := next(alpha, "N", true), next(alpha, "C", true)
		if before, after := next(nitrogen, "C", false), next(carbon, "N", false); before != none && after != none {
			o.backbone = append(o.backbone, [4]int{before, nitrogen, alpha, carbon}, [4]int{nitrogen, alpha, carbon, after})
		}
	}
	for _, prefix := range []string{"", "cos_", "sin_"} {
		for i := range o.backbone {
			o.columns = append(o.columns, phase.Column{Name: fmt.Sprintf("%s%s_%d", prefix, []string{"phi", "psi"}[i%2], i/2+1), Discrete: prefix == ""})
		}
	}
	return o
}

func (o *observer) observables() (observables []estimate.Observable) {
	for i, c := range o.columns {
		if !c.Discrete {
			observables = append(observables, estimate.Observable{Name: c.Name, Column: i})
		}
	}
	return observables
}

func (o *observer) measure(t *phase.Tile, x []kernels.Row, energy *kernels.Row, out []kernels.Row) {
	out[energyColumn], out[invertedColumn] = *energy, kernels.Row{}
	angles, n := out[firstAngleColumn:], len(o.backbone)
	for l := range kernels.Lanes {
		at := func(atom int) vector { return tripleOf(x, atom).at(l) }
		for _, c := range o.centres {
			if math.Signbit(volume(at(c[0]), at(c[1]), at(c[2]), at(c[3]))) && !math.IsNaN(energy[l]) {
				out[invertedColumn][l] = 1
			}
		}
		for i, b := range o.backbone {
			angles[i][l] = dihedral(at(b[0]), at(b[1]), at(b[2]), at(b[3]))
		}
	}
	t.Kernels.SinCos(angles[2*n:], angles[n:], angles[:n])
}
