package molecule

import (
	"math"

	"github.com/nhmc-batch/nhmc/continuum/molecule/internal/openmm"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// torsion is all terms on four atoms, as a Fourier series in their angle.
type torsion struct {
	atoms        [4]int
	cosine, sine []float64
}

func groupTorsions(terms []openmm.Term) (torsions []torsion) {
	index := map[[4]int]int{}
	for _, term := range terms {
		if _, ok := index[term.Atoms]; !ok {
			index[term.Atoms], torsions = len(torsions), append(torsions, torsion{atoms: term.Atoms})
		}
		t := &torsions[index[term.Atoms]]
		for len(t.cosine) <= term.Periodicity {
			t.cosine, t.sine = append(t.cosine, 0), append(t.sine, 0)
		}
		t.cosine[0] += term.K
		t.cosine[term.Periodicity] += term.K * math.Cos(term.Rest)
		t.sine[term.Periodicity] += term.K * math.Sin(term.Rest)
	}
	return torsions
}

func (f *field) addBonds(energy *kernels.Row, force, x []kernels.Row) {
	for _, b := range f.Bonds {
		p, q, onP, onQ := tripleOf(x, b.Atoms[0]), tripleOf(x, b.Atoms[1]), tripleOf(force, b.Atoms[0]), tripleOf(force, b.Atoms[1])
		for l := range energy {
			d := p.at(l).minus(q.at(l))
			r := d.length()
			energy[l] += b.K * (r - b.Rest) * (r - b.Rest) / 2
			pull := d.times(b.K * (b.Rest - r) / r)
			onP.add(l, pull)
			onQ.add(l, pull.times(-1))
		}
	}
}

func (f *field) addAngles(t *phase.Tile, energy *kernels.Row, force, x []kernels.Row) {
	n := len(f.Angles)
	rows := t.Arena.Rows(5 * n)
	cos, sin, angle := rows[:n], rows[n:2*n], rows[2*n:3*n]
	for i, a := range f.Angles {
		p, centre, q := tripleOf(x, a.Atoms[0]), tripleOf(x, a.Atoms[1]), tripleOf(x, a.Atoms[2])
		for l := range energy {
			u, v := p.at(l).minus(centre.at(l)), q.at(l).minus(centre.at(l))
			c := u.dot(v) / math.Sqrt(u.dot(u)*v.dot(v))
			cos[i][l], sin[i][l] = c, math.Sqrt(max(1-c*c, 1e-24))
		}
	}
	arccosine(t.Kernels, angle, cos, sin, rows[3*n:4*n], rows[4*n:])
	for i, a := range f.Angles {
		p, centre, q := tripleOf(x, a.Atoms[0]), tripleOf(x, a.Atoms[1]), tripleOf(x, a.Atoms[2])
		onP, onCentre, onQ := tripleOf(force, a.Atoms[0]), tripleOf(force, a.Atoms[1]), tripleOf(force, a.Atoms[2])
		for l := range energy {
			u, v, excess := p.at(l).minus(centre.at(l)), q.at(l).minus(centre.at(l)), angle[i][l]-a.Rest
			uu, vv, uv := u.dot(u), v.dot(v), u.dot(v)
			energy[l] += a.K * excess * excess / 2
			h := a.K * excess / (sin[i][l] * uu * vv * math.Sqrt(uu*vv))
			first, second := v.times(uu).minus(u.times(uv)).times(h*vv), u.times(vv).minus(v.times(uv)).times(h*uu)
			onP.add(l, first)
			onQ.add(l, second)
			onCentre.add(l, first.plus(second).times(-1))
		}
	}
}

// arccosine starts within a third of a radian, and twice adds the arcsine of what is left, to fifth order.
func arccosine(k fused.Set, angle, cos, sin, left, scratch []kernels.Row) {
	k.ScaleShift(angle, -math.Pi/2, math.Pi/2, cos)
	for range 2 {
		k.SinCos(scratch, left, angle)
		k.Mul(left, left, sin)
		k.Mul(scratch, scratch, cos)
		k.Axpy(left, -1, scratch)
		k.Poly(left, &kernels.Quartic{1: 1, 3: 1. / 6}, left)
		k.Axpy(angle, 1, left)
	}
}

func (f *field) addTorsions(energy *kernels.Row, force, x []kernels.Row) {
	for i := range f.torsions {
		t := &f.torsions[i]
		a, b, c, d := tripleOf(x, t.atoms[0]), tripleOf(x, t.atoms[1]), tripleOf(x, t.atoms[2]), tripleOf(x, t.atoms[3])
		onA, onB, onC, onD := tripleOf(force, t.atoms[0]), tripleOf(force, t.atoms[1]), tripleOf(force, t.atoms[2]), tripleOf(force, t.atoms[3])
		for l := range energy {
			first, axis, last := b.at(l).minus(a.at(l)), c.at(l).minus(b.at(l)), d.at(l).minus(c.at(l))
			m, n := first.cross(axis), axis.cross(last)
			mm, nn, length := m.dot(m), n.dot(n), axis.length()
			inverse := 1 / math.Sqrt(mm*nn)
			value, slope := t.series(m.dot(n)*inverse, length*first.dot(n)*inverse)
			energy[l] += value
			slope *= length * inverse * inverse
			start, end := m.times(slope*nn), n.times(-slope*mm)
			lever := end.times(last.dot(axis)).minus(start.times(first.dot(axis))).times(1 / (length * length))
			onA.add(l, start)
			onB.add(l, lever.minus(start))
			onC.add(l, lever.plus(end).times(-1))
			onD.add(l, end)
		}
	}
}

// series returns the energy and its derivative by the angle.
func (t *torsion) series(cos, sin float64) (value, slope float64) {
	value = t.cosine[0]
	for n, c, s := 1, cos, sin; n < len(t.cosine); n, c, s = n+1, c*cos-s*sin, s*cos+c*sin {
		value += t.cosine[n]*c + t.sine[n]*s
		slope += float64(n) * (t.sine[n]*c - t.cosine[n]*s)
	}
	return value, slope
}
