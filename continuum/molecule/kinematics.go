package molecule

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/sched"
)

// This file takes tiles from internal coordinates to positions, and their forces back. See [zMatrix] for the maps.

// conformation is a tile of positions, with the intermediate values that the force on z needs.
type conformation struct {
	x           []kernels.Row // three rows for each atom
	logJacobian kernels.Row   // of the map from z to x, up to a constant

	// These have a row for each entry of the Z-matrix.
	length          []kernels.Row
	angleFraction   []kernels.Row // the bond angle over pi
	torsionFraction []kernels.Row // where a relative torsion lies in its range, from 0 to 1

	// These have a row for the bond angle of each entry, and then one for its whole torsion.
	sin, cos []kernels.Row

	// These have a unit vector for each entry.
	direction []kernels.Row // along its bond, away from the parent
	normal    []kernels.Row // normal to the plane of its bond and its parent's
}

// toCartesian builds the positions from z. It places each atom in the axes of its parent's bond, as in the natural
// extension reference frame method, NeRF (Parsons et al. 2005). The root is at the origin, the first bond lies along
// the x axis, and the second lies in the xy plane.
func (m *zMatrix) toCartesian(k fused.Set, arena *sched.Arena, z []kernels.Row) conformation {
	n := len(m.entries)
	c := conformation{
		x:               arena.Zeros(3 * (n + 1)),
		length:          arena.Zeros(n),
		angleFraction:   arena.Zeros(n),
		torsionFraction: arena.Zeros(n),
		sin:             arena.Rows(2 * n),
		cos:             arena.Rows(2 * n),
		direction:       arena.Zeros(3 * n),
		normal:          arena.Zeros(3 * n),
	}
	m.decode(k, arena, &c, z)

	const xAxis, zAxis = 0, 2
	vectorsOf(c.direction, 0)[xAxis] = kernels.Fill(1)
	vectorsOf(c.normal, 0)[zAxis] = kernels.Fill(1)
	vectorsOf(c.x, m.entries[0].atom)[xAxis] = c.length[0]
	for i := 1; i < n; i++ {
		e := &m.entries[i]
		parentDirection, parentNormal := vectorsOf(c.direction, e.parent), vectorsOf(c.normal, e.parent)
		direction, normal := vectorsOf(c.direction, i), vectorsOf(c.normal, i)
		parent, atom := vectorsOf(c.x, m.parentAtom(i)), vectorsOf(c.x, e.atom)
		sinAngle, cosAngle := &c.sin[i], &c.cos[i]
		sinTorsion, cosTorsion := &c.sin[n+i], &c.cos[n+i]
		for l := range kernels.Lanes {
			// The torsion picks a direction at right angles to the parent's bond, and the angle leans towards it.
			axis, up := parentDirection.at(l), parentNormal.at(l)
			across := up.cross(axis).times(cosTorsion[l]).plus(up.times(sinTorsion[l]))
			bond := across.times(sinAngle[l]).minus(axis.times(cosAngle[l])).renormalised()
			direction.set(l, bond)
			normal.set(l, axis.cross(across).renormalised())
			atom.set(l, parent.at(l).plus(bond.times(c.length[i][l])))
		}
	}
	return c
}

// decode sets the lengths, the angles, the torsions and the Jacobian of a conformation from z.
//
// The Jacobian of BAT coordinates is the product of r^2 sin(angle) over the atoms (Go and Scheraga 1976). The maps from
// z add their slopes: r for a length, and f (1 - f) for a fraction f that comes from the logistic function.
func (m *zMatrix) decode(k fused.Set, arena *sched.Arena, c *conformation, z []kernels.Row) {
	n := len(m.entries)
	radians := arena.Rows(2 * n)
	angles, torsions := radians[:n], radians[n:]
	jacobians := arena.Rows(n) // each entry's factor, apart from that of its length

	// The three lists first hold the arguments of their maps.
	for i := range m.entries {
		e := &m.entries[i]
		m.unscale(k, &c.length[i], z, e.lengthRow, e.origin.length)
		m.unscale(k, &c.angleFraction[i], z, e.angleRow, e.origin.angle)
		m.unscale(k, &c.torsionFraction[i], z, e.torsionRow, e.origin.torsion)
	}
	k.Sum(&c.logJacobian, 3, c.length) // log r^3
	copy(torsions, c.torsionFraction)  // a free torsion has no map
	k.Exp(c.length, c.length)
	k.Logistic(c.angleFraction, c.angleFraction)
	k.Logistic(c.torsionFraction, c.torsionFraction)

	k.Scale(angles, math.Pi, c.angleFraction)
	k.Poly(jacobians, &kernels.Quartic{1: 1, 2: -1}, c.angleFraction)
	for i := range m.entries {
		e := &m.entries[i]
		if e.primary == i {
			continue
		}
		for l, f := range &c.torsionFraction[i] {
			torsions[i][l] = torsions[e.primary][l] + e.rest.torsion + 2*math.Pi*(f-0.5)
			jacobians[i][l] *= f * (1 - f)
		}
	}
	k.SinCos(c.sin, c.cos, radians)
	k.Mul(jacobians, jacobians, c.sin)

	jacobians = jacobians[1:] // the first entry has no angle
	k.Log(jacobians, jacobians)
	k.Sum(&c.logJacobian, 1, jacobians)
}

// unscale sets out to the origin plus the scaled value of a row of z. If the row is none, that is the origin alone.
func (m *zMatrix) unscale(k fused.Set, out *kernels.Row, z []kernels.Row, row int, origin float64) {
	if row == none {
		*out = kernels.Fill(origin)
		return
	}
	k.ScaleShift(out.One(), coordinateScales[m.kinds[row]], origin, z[row:])
}

// internalForce sets force to minus the gradient by z of beta U - log J, given the Cartesian force of U, which it
// overwrites.
//
// A coordinate of an entry moves the entry's atom and all its descendants as one rigid body, so only their total force
// and torque count. One pass from the leaves to the root sums those (Abe, Braun, Noguti and Go 1984).
func (m *zMatrix) internalForce(
	arena *sched.Arena, force []kernels.Row, c *conformation, beta float64, cartesian []kernels.Row,
) {
	torques := arena.Zeros(len(cartesian)) // about each atom, of the forces on its descendants
	clear(force)
	for i := len(m.entries) - 1; i >= 0; i-- {
		e := &m.entries[i]
		parent := m.parentAtom(i)
		onAtom, onParent := vectorsOf(cartesian, e.atom), vectorsOf(cartesian, parent)
		aboutAtom, aboutParent := vectorsOf(torques, e.atom), vectorsOf(torques, parent)
		direction, normal := vectorsOf(c.direction, i), vectorsOf(c.normal, i)
		torsionAxis := vectorsOf(c.direction, max(e.parent, 0)) // the first entry has no parent's bond, and needs none
		freeRow := m.entries[e.primary].torsionRow              // the free torsion rotates all siblings together
		for l := range kernels.Lanes {
			bond := direction.at(l).times(c.length[i][l])
			total := onAtom.at(l)
			torque := aboutAtom.at(l).plus(bond.cross(total))
			onParent.add(l, total)
			aboutParent.add(l, torque)

			// The terms without beta are the derivatives of log J.
			if e.lengthRow != none {
				force[e.lengthRow][l] = coordinateScales[bondLength] * (beta*total.dot(bond) + 3)
			}
			if e.angleRow != none {
				f := c.angleFraction[i][l]
				bend := c.cos[i][l]/c.sin[i][l] - beta*torque.dot(normal.at(l))
				force[e.angleRow][l] = coordinateScales[bondAngle] * (math.Pi*f*(1-f)*bend + 1 - 2*f)
			}
			twist := beta * torque.dot(torsionAxis.at(l))
			if e.primary != i {
				f := c.torsionFraction[i][l]
				force[e.torsionRow][l] = coordinateScales[relativeTorsion] * (2*math.Pi*f*(1-f)*twist + 1 - 2*f)
			}
			if freeRow != none {
				force[freeRow][l] += coordinateScales[freeTorsion] * twist
			}
		}
	}
}
