package molecule

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/continuum/molecule/internal/openmm"
)

// tree is a spanning tree of the bond graph, and the internal coordinates along it.
//
// Each atom has a length, an angle and a torsion to its ancestors. Of the atoms on one parent, only the first has a
// free torsion; the others have an offset from it, which is stiff. All but the free torsions are mapped to the whole
// line, and all are scaled to a width near 1 at room temperature.
type tree struct {
	joints     []joint // parents first. The root is not among them
	root       int
	neighbours [][]int
	kinds      []kind // of each coordinate
}

type kind int

const (
	lengthKind kind = iota
	angleKind
	offsetKind
	torsionKind
)

var scales = [...]float64{lengthKind: 0.022, angleKind: 0.08, offsetKind: 0.05, torsionKind: 0.2}

// none is the row of a coordinate that a joint does not have.
const none = -1

type joint struct {
	atom, parent int // the parent is a place in the list of joints, or none for the root
	eldest       int // the first joint on the same parent

	length, angle, turn int // rows of the coordinates
	rest                placement
	centre              [3]float64 // what each of the three is, before its map, where its coordinate is 0
}

// placement is an atom's internal coordinates in nm and radians. The turn of all but the eldest is the offset.
type placement struct {
	length, angle, turn float64
}

func newTree(s *openmm.System, structure frame) (*tree, error) {
	t, fixed := &tree{neighbours: make([][]int, s.Atoms)}, map[[2]int]float64{}
	for _, c := range s.Constraints {
		if slices.ContainsFunc(s.Angles, func(a openmm.Term) bool { return pairOf(a.Atoms[0], a.Atoms[2]) == pairOf(c.Atoms[0], c.Atoms[1]) }) {
			return nil, fmt.Errorf("the constraint between the atoms %d and %d fixes an angle, which is not supported", c.Atoms[0], c.Atoms[1])
		}
		fixed[pairOf(c.Atoms[0], c.Atoms[1])] = c.Rest
	}
	for _, b := range slices.Concat(s.Constraints, s.Bonds) {
		if p, q := b.Atoms[0], b.Atoms[1]; !slices.Contains(t.neighbours[p], q) {
			t.neighbours[p], t.neighbours[q] = append(t.neighbours[p], q), append(t.neighbours[q], p)
		}
	}
	if t.root = slices.IndexFunc(t.neighbours, func(n []int) bool { return len(n) == 1 }); t.root < 0 {
		return nil, errors.New("it has no atom with exactly one bond, at which internal coordinates could start")
	}
	if t.grow(); len(t.joints) != s.Atoms-1 {
		return nil, fmt.Errorf("bonds join only %d of its %d atoms; it must be one molecule", len(t.joints)+1, s.Atoms)
	}
	for i, p := range t.placements(structure) {
		j, pair := &t.joints[i], pairOf(t.joints[i].atom, t.parentAtom(i))
		length, constrained := fixed[pair]
		if j.rest = p; constrained {
			j.rest.length = length
		}
		if delete(fixed, pair); !(j.rest.length > 0.01) || i > 0 && !(math.Sin(p.angle) > 0.05) {
			return nil, fmt.Errorf("atom %d lies on its neighbour or in line with two, where internal coordinates fail", j.atom)
		}
		t.assignRows(i, constrained)
	}
	for _, c := range s.Constraints {
		if _, left := fixed[pairOf(c.Atoms[0], c.Atoms[1])]; left {
			return nil, fmt.Errorf("the constraint between the atoms %d and %d closes a ring or fixes an angle, which is not supported", c.Atoms[0], c.Atoms[1])
		}
	}
	return t, nil
}

func pairOf(a, b int) [2]int { return [2]int{min(a, b), max(a, b)} }

// grow goes breadth first. The eldest of a parent is the one with the most bonds, so that free torsions follow the backbone.
func (t *tree) grow() {
	placed := map[int]bool{t.root: true}
	for parent := none; parent < len(t.joints); parent++ {
		eldest, children := len(t.joints), slices.Clone(t.neighbours[t.atomOf(parent)])
		slices.SortStableFunc(children, func(a, b int) int { return len(t.neighbours[b]) - len(t.neighbours[a]) })
		for _, atom := range children {
			if !placed[atom] {
				placed[atom], t.joints = true, append(t.joints, joint{atom: atom, parent: parent, eldest: eldest})
			}
		}
	}
}

func (t *tree) atomOf(joint int) int {
	if joint == none {
		return t.root
	}
	return t.joints[joint].atom
}

func (t *tree) parentAtom(joint int) int { return t.atomOf(t.joints[joint].parent) }

// assignRows leaves out what only places the whole molecule: the angle of the first joint, and the turns of the first two.
func (t *tree) assignRows(i int, constrained bool) {
	row := func(k kind, has bool) int {
		if !has {
			return none
		}
		t.kinds = append(t.kinds, k)
		return len(t.kinds) - 1
	}
	j, turn := &t.joints[i], offsetKind
	if j.eldest == i {
		turn = torsionKind
	}
	j.centre = [3]float64{math.Log(j.rest.length), logit(max(j.rest.angle, 1e-3) / math.Pi)}
	if turn == torsionKind {
		j.centre[2] = j.rest.turn
	}
	j.length, j.angle, j.turn = row(lengthKind, !constrained), row(angleKind, i > 0), row(turn, i > 1)
}

// placements measures a configuration.
func (t *tree) placements(x frame) []placement {
	all := make([]placement, len(t.joints))
	for i, j := range t.joints {
		at, parent := x.at(j.atom), x.at(t.parentAtom(i))
		if all[i].length = at.minus(parent).length(); i == 0 {
			continue
		}
		grandparent := x.at(t.parentAtom(j.parent))
		u, v := grandparent.minus(parent), at.minus(parent)
		all[i].angle = math.Atan2(u.cross(v).length(), u.dot(v))
		if j.eldest != i {
			all[i].turn = dihedral(x.at(t.joints[j.eldest].atom), grandparent, parent, at)
		} else if i > 1 {
			all[i].turn = dihedral(x.at(t.parentAtom(t.joints[j.parent].parent)), grandparent, parent, at)
		}
	}
	return all
}

func logit(p float64) float64 { return math.Log(p / (1 - p)) }

// coordinates appends those of a configuration to z. Constrained bonds take their fixed lengths.
func (t *tree) coordinates(z []float64, x frame) []float64 {
	for i, p := range t.placements(x) {
		j := t.joints[i]
		turn := math.Remainder(p.turn-j.rest.turn, 2*math.Pi)
		if j.eldest != i {
			turn = logit(turn/(2*math.Pi) + 0.5)
		}
		values := [...]float64{math.Log(p.length / j.rest.length), logit(p.angle/math.Pi) - j.centre[1], turn}
		for k, row := range [...]int{j.length, j.angle, j.turn} {
			if row != none {
				z = append(z, values[k]/scales[t.kinds[row]])
			}
		}
	}
	return z
}
