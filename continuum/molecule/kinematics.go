package molecule

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/sched"
)

// pose is a tile of configurations, built from their internal coordinates.
type pose struct {
	x []kernels.Row // by atom

	// By joint:
	length, angle, turn []kernels.Row // the angle is a share of pi; an offset is a share of its range too
	sin, cos            []kernels.Row // of the angles, and then of the whole torsions
	along, normal       []kernels.Row // the unit vectors of its bond, and normal to that and its parent's

	logJacobian kernels.Row
}

func (t *tree) build(k fused.Set, arena *sched.Arena, z []kernels.Row) pose {
	n := len(t.joints)
	p := pose{
		x: arena.Zeros(3*n + 3), length: arena.Zeros(n), angle: arena.Zeros(n), turn: arena.Zeros(n),
		sin: arena.Rows(2 * n), cos: arena.Rows(2 * n), along: arena.Zeros(3 * n), normal: arena.Zeros(3 * n),
	}
	t.unmap(k, arena, &p, z)
	tripleOf(p.along, 0)[0], tripleOf(p.normal, 0)[2], tripleOf(p.x, t.joints[0].atom)[0] = kernels.Fill(1), kernels.Fill(1), p.length[0]
	for i := 1; i < n; i++ {
		j := &t.joints[i]
		along, normal, from, to := tripleOf(p.along, j.parent), tripleOf(p.normal, j.parent), tripleOf(p.x, t.parentAtom(i)), tripleOf(p.x, j.atom)
		for l := range kernels.Lanes {
			axis, up := along.at(l), normal.at(l)
			across := up.cross(axis).times(p.cos[n+i][l]).plus(up.times(p.sin[n+i][l]))
			bond := across.times(p.sin[i][l]).minus(axis.times(p.cos[i][l])).restored()
			tripleOf(p.along, i).set(l, bond)
			tripleOf(p.normal, i).set(l, axis.cross(across).restored())
			to.set(l, from.at(l).plus(bond.times(p.length[i][l])))
		}
	}
	return p
}

// unmap finds the lengths and angles. The Jacobian is the product of r^2 sin(angle) and of the maps' slopes.
func (t *tree) unmap(k fused.Set, arena *sched.Arena, p *pose, z []kernels.Row) {
	n := len(t.joints)
	radians, factors := arena.Rows(2*n), arena.Rows(n)
	for i, j := range t.joints {
		for c, row := range [...]int{j.length, j.angle, j.turn} {
			if to := [...][]kernels.Row{p.length, p.angle, p.turn}[c][i : i+1]; row != none {
				k.ScaleShift(to, scales[t.kinds[row]], j.centre[c], z[row:])
			} else {
				to[0] = kernels.Fill(j.centre[c])
			}
		}
	}
	k.Sum(&p.logJacobian, 3, p.length)
	copy(radians[n:], p.turn)
	k.Exp(p.length, p.length)
	k.Logistic(p.angle, p.angle)
	k.Logistic(p.turn, p.turn)
	k.Scale(radians[:n], math.Pi, p.angle)
	k.Poly(factors, &kernels.Quartic{1: 1, 2: -1}, p.angle)
	for i, j := range t.joints {
		for l := 0; j.eldest != i && l < kernels.Lanes; l++ {
			share := p.turn[i][l]
			radians[n+i][l] = radians[n+j.eldest][l] + j.rest.turn + 2*math.Pi*(share-0.5)
			factors[i][l] *= share * (1 - share)
		}
	}
	k.SinCos(p.sin, p.cos, radians)
	k.Mul(factors, factors, p.sin)
	k.Log(factors[1:], factors[1:])
	k.Sum(&p.logJacobian, 1, factors[1:])
}

// pull sets force to that on the internal coordinates, from h times a Cartesian one and from the Jacobian. It
// overwrites the Cartesian force. A coordinate moves all atoms beyond its joint as one body, so only their total force
// and torque count.
func (t *tree) pull(arena *sched.Arena, force []kernels.Row, p *pose, h float64, cartesian []kernels.Row) {
	torques := arena.Zeros(len(cartesian)) // about each atom, of the forces beyond it
	clear(force)
	for i := len(t.joints) - 1; i >= 0; i-- {
		j, parent := &t.joints[i], t.parentAtom(i)
		eldest, axis := t.joints[j.eldest].turn, tripleOf(p.along, max(j.parent, 0))
		for l := range kernels.Lanes {
			bond, sum := tripleOf(p.along, i).at(l).times(p.length[i][l]), tripleOf(cartesian, j.atom).at(l)
			torque := tripleOf(torques, j.atom).at(l).plus(bond.cross(sum))
			tripleOf(cartesian, parent).add(l, sum)
			tripleOf(torques, parent).add(l, torque)
			twist := h * torque.dot(axis.at(l))
			if j.length != none {
				force[j.length][l] = scales[lengthKind] * (h*sum.dot(bond) + 3)
			}
			if share := p.angle[i][l]; j.angle != none {
				bend := p.cos[i][l]/p.sin[i][l] - h*torque.dot(tripleOf(p.normal, i).at(l))
				force[j.angle][l] = scales[angleKind] * (math.Pi*share*(1-share)*bend + 1 - 2*share)
			}
			if share := p.turn[i][l]; j.eldest != i {
				force[j.turn][l] = scales[offsetKind] * (2*math.Pi*share*(1-share)*twist + 1 - 2*share)
			}
			if eldest != none {
				force[eldest][l] += scales[torsionKind] * twist
			}
		}
	}
}
