package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/internal/simd/elementary"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// The kernels in this file work on lists with one row for each pair of atoms. A position is three rows.

// Distances sets r to the distances of the first particle of x from the others.
func (s Set) Distances(r, x []kernels.Row) {
	if n := len(r); !s.plain(n) {
		var c abi.Args
		c.N[0], c.P[0], c.P[1], c.P[2] = n, abi.Out(r, n), abi.In(x[3:], 3*n), abi.In(x, 3)
		asm.Call(s.native.Distances, &c)
		return
	}
	for j := range r {
		for l := range kernels.Lanes {
			a, b, c := x[0][l]-x[3*j+3][l], x[1][l]-x[3*j+4][l], x[2][l]-x[3*j+5][l]
			r[j][l] = math.Sqrt(math.FMA(c, c, math.FMA(b, b, a*a)))
		}
	}
}

// Push adds to the force on the first particle of x the factors times its displacements from the others, and takes the
// same from theirs.
func (s Set) Push(force, factors, x []kernels.Row) {
	if n := len(factors); !s.plain(n) {
		var c abi.Args
		c.N[0], c.P[0], c.P[1], c.P[2], c.P[3], c.P[4] = n, abi.Out(force[3:], 3*n), abi.In(x[3:], 3*n), abi.In(x, 3), abi.Out(force, 3), abi.In(factors, n)
		asm.Call(s.native.Push, &c)
		return
	}
	for j := 3; j < 3*len(factors)+3; j++ {
		for l, f := range &factors[j/3-1] {
			d := x[j%3][l] - x[j][l]
			force[j%3][l], force[j][l] = math.FMA(f, d, force[j%3][l]), math.FMA(-f, d, force[j][l])
		}
	}
}

// Spheres is an atom and another that displaces solvent from it.
type Spheres struct {
	Radius, Other, InverseRadius float64

	// Engulfed is 1 if an atom that lies wholly within the other also loses the shell between them, and 0 if not.
	Engulfed float64
}

// Descreen sets integral to the integral of Hawkins, Cramer and Truhlar for spheres at the distances r, and slope to its
// derivative over r.
func (s Set) Descreen(integral, slope, r []kernels.Row, spheres []Spheres) {
	if n := len(r); !s.plain(n) {
		var c abi.Args
		c.N[0], c.P[0], c.P[1], c.P[2], c.P[3], c.P[5] = n, abi.Out(integral, n), abi.Out(slope, n), abi.In(r, n), abi.In(spheres, n), abi.In(elementary.Table, len(elementary.Table))
		asm.Call(s.native.Descreen, &c)
		return
	}
	for i := range r {
		for lane, distance := range &r[i] {
			integral[i][lane], slope[i][lane] = spheres[i].descreen(distance)
		}
	}
}

func (p *Spheres) descreen(r float64) (integral, slope float64) {
	upper, lower := r+p.Other, max(r-p.Other, p.Other-r, p.Radius)
	if !(p.Radius < upper) {
		return 0, 0
	}
	all := 1 / (upper * lower * r) // one division serves for three
	inverse, l, u := all*(upper*lower), float64(all*r*upper), float64(all*r*lower)
	log, squares, shift := float64(elementary.LogScaled(lower*u, 0)*inverse), float64((float64(u*u)-float64(l*l))*0.5), float64(p.Other*p.Other*inverse)
	var shell, kink float64
	if p.Radius < p.Other-r {
		shell, kink = p.InverseRadius-l, l*l
	}
	integral = math.FMA(math.FMA(math.FMA(r-shift, squares, log), 0.5, l-u), 0.5, shell*p.Engulfed)
	slope = math.FMA(math.FMA(-log, inverse, math.FMA(shift, inverse, 1)*squares)*0.5, 0.5, kink*(1-p.Engulfed))
	return integral, slope * inverse
}

// Charges gives a pair the energy Coulomb / r + Repulsion / r^12 - Attraction / r^6 + Solvent / f, where
// f^2 = r^2 + B exp(-r^2 / 4 B) and B is the product of its Born radii.
type Charges struct {
	Coulomb, Repulsion, Attraction, Solvent float64
}

// Nonbonded adds the energy of pairs at the distances r, and sets factors to minus its derivative over r. It replaces
// each B in born by the derivative by it.
func (s Set) Nonbonded(factors, born []kernels.Row, energy *kernels.Row, r []kernels.Row, charges []Charges) {
	if n := len(r); !s.plain(n) {
		var c abi.Args
		c.N[0], c.S[0], c.S[1] = n, -0.25, 6
		c.P[0], c.P[1], c.P[2], c.P[3], c.P[4] = abi.Out(factors, n), abi.Out(born, n), abi.In(r, n), abi.Out(energy.One(), 1), abi.In(charges, n)
		c.P[5] = abi.In(elementary.Table, len(elementary.Table))
		asm.Call(s.native.Nonbonded, &c)
		return
	}
	for i, q := range charges[:len(r)] {
		for l, distance := range &r[i] {
			b, r2 := born[i][l], distance*distance
			both := 1 / (distance * b)
			inverse, exponent := both*b, r2*-0.25*(both*distance)
			e := kernels.Exp(exponent)
			screen := 1 / math.Sqrt(math.FMA(b, e, r2))
			solvent, coulomb := float64(q.Solvent*screen), float64(q.Coulomb*inverse)
			cubed := solvent * (screen * screen)
			inverse *= inverse
			sixth := inverse * inverse * inverse
			repulsion := float64(q.Repulsion * sixth)
			born[i][l] = math.FMA(-(math.FMA(-exponent, e, e) * cubed), 0.5, 0)
			energy[l] = math.FMA(repulsion-q.Attraction, sixth, energy[l]+solvent+coulomb)
			factors[i][l] = math.FMA(math.FMA((repulsion-q.Attraction+repulsion)*6, sixth, coulomb), inverse, cubed*math.FMA(-0.25, e, 1))
		}
	}
}
