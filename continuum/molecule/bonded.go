package molecule

import (
	"math"

	"github.com/nhmc-batch/nhmc/continuum/molecule/internal/openmm"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// This file has the bonded terms of the force field. Each function adds to an energy and to a force.

// addBonds adds the harmonic bonds, k (r - rest)^2 / 2.
func (f *forceField) addBonds(energy *kernels.Row, force, x []kernels.Row) {
	for _, bond := range f.Bonds {
		a, b := vectorsOf(x, bond.Atoms[0]), vectorsOf(x, bond.Atoms[1])
		onA, onB := vectorsOf(force, bond.Atoms[0]), vectorsOf(force, bond.Atoms[1])
		for l := range energy {
			d := a.at(l).minus(b.at(l))
			r := d.length()
			energy[l] += bond.K * (r - bond.Rest) * (r - bond.Rest) / 2
			forceA := d.times(bond.K * (bond.Rest - r) / r)
			onA.add(l, forceA)
			onB.add(l, forceA.times(-1))
		}
	}
}

// minSineSquared keeps the force of a straight angle finite, and the root real if rounding takes a cosine beyond 1.
const minSineSquared = 1e-24

// addAngles adds the harmonic angles, k (angle - rest)^2 / 2. It finds all cosines first, so that the kernels can turn
// them into angles together.
func (f *forceField) addAngles(t *phase.Tile, energy *kernels.Row, force, x []kernels.Row) {
	n := len(f.Angles)
	rows := t.Arena.Rows(5 * n)
	cos, sin := rows[:n], rows[n:2*n]
	angle, scratch := rows[2*n:3*n], rows[3*n:]
	for i, term := range f.Angles {
		a, b := vectorsOf(x, term.Atoms[0]), vectorsOf(x, term.Atoms[2])
		vertex := vectorsOf(x, term.Atoms[1])
		for l := range energy {
			u, v := a.at(l).minus(vertex.at(l)), b.at(l).minus(vertex.at(l))
			c := u.dot(v) / math.Sqrt(u.dot(u)*v.dot(v))
			cos[i][l], sin[i][l] = c, math.Sqrt(max(1-c*c, minSineSquared))
		}
	}
	arccosine(t.Kernels, angle, cos, sin, scratch)
	for i, term := range f.Angles {
		a, b := vectorsOf(x, term.Atoms[0]), vectorsOf(x, term.Atoms[2])
		vertex := vectorsOf(x, term.Atoms[1])
		onA, onB := vectorsOf(force, term.Atoms[0]), vectorsOf(force, term.Atoms[2])
		onVertex := vectorsOf(force, term.Atoms[1])
		for l := range energy {
			u, v := a.at(l).minus(vertex.at(l)), b.at(l).minus(vertex.at(l))
			uu, vv := u.dot(u), v.dot(v)
			uv := u.dot(v)
			excess := angle[i][l] - term.Rest
			energy[l] += term.K * excess * excess / 2

			// The force on each end lies in the plane of the angle, at right angles to that end's arm.
			scale := term.K * excess / (sin[i][l] * uu * vv * math.Sqrt(uu*vv))
			forceA := v.times(uu).minus(u.times(uv)).times(scale * vv)
			forceB := u.times(vv).minus(v.times(uv)).times(scale * uu)
			onA.add(l, forceA)
			onB.add(l, forceB)
			onVertex.add(l, forceA.plus(forceB).times(-1))
		}
	}
}

// arccosine sets angle to the angles in [0, pi] that have these cosines and sines. There is no kernel for that, so it
// iterates with those that exist. It needs twice as many rows of scratch as there are angles.
//
// The first guess, pi (1 - cos) / 2, is within a third of a radian. A correction finds the sine s of the error, and
// adds arcsin s = s + s^3 / 6, which leaves an error of the order s^5. Two corrections reach full precision.
func arccosine(k fused.Set, angle, cos, sin, scratch []kernels.Row) {
	const corrections = 2
	s, product := scratch[:len(angle)], scratch[len(angle):]
	k.ScaleShift(angle, -math.Pi/2, math.Pi/2, cos)
	for range corrections {
		// s = sin cos(guess) - cos sin(guess)
		k.SinCos(product, s, angle)
		k.Mul(s, s, sin)
		k.Mul(product, product, cos)
		k.Axpy(s, -1, product)

		k.Poly(s, &kernels.Quartic{1: 1, 3: 1. / 6}, s)
		k.Axpy(angle, 1, s)
	}
}

// torsionSeries is all periodic torsion terms on the same four atoms, as one Fourier series in their dihedral angle.
type torsionSeries struct {
	atoms        [4]int
	cosine, sine []float64 // the coefficients, by periodicity
}

// groupTorsions expands each term k (1 + cos(n angle - rest)), and sums those that have the same atoms.
func groupTorsions(terms []openmm.Term) (torsions []torsionSeries) {
	index := map[[4]int]int{}
	for _, term := range terms {
		if _, seen := index[term.Atoms]; !seen {
			index[term.Atoms] = len(torsions)
			torsions = append(torsions, torsionSeries{atoms: term.Atoms})
		}
		s := &torsions[index[term.Atoms]]
		for len(s.cosine) <= term.Periodicity {
			s.cosine = append(s.cosine, 0)
			s.sine = append(s.sine, 0)
		}
		s.cosine[0] += term.K
		s.cosine[term.Periodicity] += term.K * math.Cos(term.Rest)
		s.sine[term.Periodicity] += term.K * math.Sin(term.Rest)
	}
	return torsions
}

// at returns the energy, and its derivative by the angle, from the angle's cosine and sine.
func (s *torsionSeries) at(cos, sin float64) (energy, slope float64) {
	energy = s.cosine[0]
	cosN, sinN := cos, sin // of n times the angle
	for n := 1; n < len(s.cosine); n++ {
		energy += s.cosine[n]*cosN + s.sine[n]*sinN
		slope += float64(n) * (s.sine[n]*cosN - s.cosine[n]*sinN)
		cosN, sinN = cosN*cos-sinN*sin, sinN*cos+cosN*sin
	}
	return energy, slope
}

// addTorsions adds the periodic torsions. The forces have the form of Blondel and Karplus (1996, J. Comput. Chem. 17,
// 1132), which has no singularity where the four atoms lie in a plane.
func (f *forceField) addTorsions(energy *kernels.Row, force, x []kernels.Row) {
	for i := range f.torsions {
		series := &f.torsions[i]
		atoms := &series.atoms
		a, b := vectorsOf(x, atoms[0]), vectorsOf(x, atoms[1])
		c, d := vectorsOf(x, atoms[2]), vectorsOf(x, atoms[3])
		onA, onB := vectorsOf(force, atoms[0]), vectorsOf(force, atoms[1])
		onC, onD := vectorsOf(force, atoms[2]), vectorsOf(force, atoms[3])
		for l := range energy {
			ab := b.at(l).minus(a.at(l))
			bc := c.at(l).minus(b.at(l))
			cd := d.at(l).minus(c.at(l))
			m, n := ab.cross(bc), bc.cross(cd) // the normals of the planes abc and bcd
			mm, nn := m.dot(m), n.dot(n)
			axisLength := bc.length()
			inverseNorms := 1 / math.Sqrt(mm*nn)
			value, slope := series.at(m.dot(n)*inverseNorms, axisLength*ab.dot(n)*inverseNorms)
			energy[l] += value

			// Each end is pushed along the normal of its plane. The middle atoms balance the force and the torque.
			scale := slope * (axisLength * inverseNorms * inverseNorms)
			forceA, forceD := m.times(scale*nn), n.times(-scale*mm)
			balance := forceD.times(cd.dot(bc)).minus(forceA.times(ab.dot(bc))).times(1 / (axisLength * axisLength))
			onA.add(l, forceA)
			onB.add(l, balance.minus(forceA))
			onC.add(l, balance.plus(forceD).times(-1))
			onD.add(l, forceD)
		}
	}
}
