package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/internal/simd/elementary"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// The kernels in this file give the non-bonded forces of a molecule in generalised Born solvent. They work on lists
// with one row for each pair of atoms. A position is three rows.

// Distances sets r to the distances of the first atom of x from the others.
func (s Set) Distances(r, x []kernels.Row) {
	if n := len(r); !s.plain(n) {
		var args abi.Args
		args.P[0] = abi.Out(r, n)
		args.P[1] = abi.In(x[3:], 3*n) // the others
		args.P[2] = abi.In(x, 3)       // the first atom
		args.N[0] = n
		asm.Call(s.native.Distances, &args)
		return
	}
	for j := range r {
		for l := range kernels.Lanes {
			dx := x[0][l] - x[3*j+3][l]
			dy := x[1][l] - x[3*j+4][l]
			dz := x[2][l] - x[3*j+5][l]
			r[j][l] = math.Sqrt(math.FMA(dz, dz, math.FMA(dy, dy, dx*dx)))
		}
	}
}

// Push adds the central forces between the first atom of x and each other one. The first gains a pair's factor times
// its displacement from the other, and the other loses the same.
func (s Set) Push(force, factors, x []kernels.Row) {
	if n := len(factors); !s.plain(n) {
		var args abi.Args
		args.P[0] = abi.Out(force[3:], 3*n) // on the others
		args.P[1] = abi.In(x[3:], 3*n)
		args.P[2] = abi.In(x, 3)
		args.P[3] = abi.Out(force, 3) // on the first atom
		args.P[4] = abi.In(factors, n)
		args.N[0] = n
		asm.Call(s.native.Push, &args)
		return
	}
	for pair := range factors {
		for axis := range 3 {
			other := 3*(pair+1) + axis
			for l, factor := range &factors[pair] {
				displacement := x[axis][l] - x[other][l]
				force[axis][l] = math.FMA(factor, displacement, force[axis][l])
				force[other][l] = math.FMA(-factor, displacement, force[other][l])
			}
		}
	}
}

// Spheres is an atom, and another that displaces solvent from around it.
type Spheres struct {
	// The assembly reads the fields in this order.

	Radius        float64 // of the atom
	Other         float64 // the scaled radius of the other
	InverseRadius float64 // 1 / Radius

	// Engulfed is 1 if an atom that lies wholly within the other also loses the shell between them, and 0 if not.
	Engulfed float64
}

// Descreen sets integral to each pair's share of the inverse Born radius, and slope to its derivative by the distance
// r, divided by r. This is the pairwise descreening of Hawkins, Cramer and Truhlar (1996), J. Phys. Chem. 100, 19824.
func (s Set) Descreen(integral, slope, r []kernels.Row, spheres []Spheres) {
	if n := len(r); !s.plain(n) {
		var args abi.Args
		args.P[0] = abi.Out(integral, n)
		args.P[1] = abi.Out(slope, n)
		args.P[2] = abi.In(r, n)
		args.P[3] = abi.In(spheres, n)
		args.P[5] = abi.InAll(elementary.Table)
		args.N[0] = n
		asm.Call(s.native.Descreen, &args)
		return
	}
	for i := range r {
		for l, distance := range &r[i] {
			integral[i][l], slope[i][l] = spheres[i].descreen(distance)
		}
	}
}

// descreen integrates 1 / (4 pi s^4) over the part of the other sphere that lies outside the atom, where s is the
// distance from the atom's centre. With s running from L to U, and S the other's radius, that is
//
//	(1/L - 1/U) / 2 + (r - S^2/r) (1/U^2 - 1/L^2) / 8 + log(L/U) / (4 r)
func (p *Spheres) descreen(r float64) (integral, slope float64) {
	upper := r + p.Other
	lower := max(r-p.Other, p.Other-r, p.Radius)
	if !(p.Radius < upper) { // the other lies within the atom
		return 0, 0
	}

	// One division gives all three inverses.
	inverseAll := 1 / (upper * lower * r)
	inverseR := inverseAll * (upper * lower)
	inverseLower := float64(inverseAll * r * upper)
	inverseUpper := float64(inverseAll * r * lower)

	logTerm := float64(elementary.LogScaled(lower*inverseUpper, 0) * inverseR)
	squares := float64((float64(inverseUpper*inverseUpper) - float64(inverseLower*inverseLower)) * 0.5)
	shift := float64(p.Other * p.Other * inverseR)

	// If the atom lies within the other, the formula omits the full shell from Radius to L = S - r. Its own slope then
	// has a term 1 / L^2, which that of the shell cancels if the shell counts.
	var shell, lowerSlope float64
	if p.Radius < p.Other-r {
		shell = p.InverseRadius - inverseLower
		lowerSlope = inverseLower * inverseLower
	}
	twiceIntegral := math.FMA(math.FMA(r-shift, squares, logTerm), 0.5, inverseLower-inverseUpper)
	integral = math.FMA(twiceIntegral, 0.5, shell*p.Engulfed)
	twiceSlope := math.FMA(-logTerm, inverseR, math.FMA(shift, inverseR, 1)*squares) * 0.5
	slope = math.FMA(twiceSlope, 0.5, lowerSlope*(1-p.Engulfed))
	return integral, slope * inverseR
}

// Charges gives a pair the energy Coulomb / r + Repulsion / r^12 - Attraction / r^6 + Solvent / f. Here
// f^2 = r^2 + B exp(-r^2 / 4 B), and B is the product of the two Born radii (Still, Tempczyk, Hawley and Hendrickson,
// 1990). The assembly reads the fields in this order.
type Charges struct {
	Coulomb, Repulsion, Attraction, Solvent float64
}

// Nonbonded adds the energy of pairs at the distances r. It sets factors to minus the energy's derivative by r, divided
// by r, as [Set.Push] takes them. It replaces each B in born with the energy's derivative by B.
func (s Set) Nonbonded(factors, born []kernels.Row, energy *kernels.Row, r []kernels.Row, charges []Charges) {
	if n := len(r); !s.plain(n) {
		var args abi.Args
		args.P[0] = abi.Out(factors, n)
		args.P[1] = abi.Out(born, n)
		args.P[2] = abi.In(r, n)
		args.P[3] = abi.Out(energy.One(), 1)
		args.P[4] = abi.In(charges, n)
		args.P[5] = abi.InAll(elementary.Table)
		args.N[0] = n
		args.S[0] = -0.25 // of r^2 / B in the exponent
		args.S[1] = 6     // the power of the attraction
		asm.Call(s.native.Nonbonded, &args)
		return
	}
	for i, q := range charges[:len(r)] {
		for l, distance := range &r[i] {
			b := born[i][l]
			r2 := distance * distance
			inverseBoth := 1 / (distance * b) // one division gives both inverses
			inverseR, inverseB := inverseBoth*b, inverseBoth*distance

			exponent := r2 * -0.25 * inverseB
			damping := kernels.Exp(exponent)
			inverseF := 1 / math.Sqrt(math.FMA(b, damping, r2))
			solvent := float64(q.Solvent * inverseF)
			solventOverF2 := solvent * (inverseF * inverseF)
			born[i][l] = math.FMA(-(math.FMA(-exponent, damping, damping) * solventOverF2), 0.5, 0)

			coulomb := float64(q.Coulomb * inverseR)
			inverseR2 := inverseR * inverseR
			inverseR6 := inverseR2 * inverseR2 * inverseR2
			repulsion := float64(q.Repulsion * inverseR6)
			energy[l] = math.FMA(repulsion-q.Attraction, inverseR6, energy[l]+solvent+coulomb)

			virial := math.FMA((repulsion-q.Attraction+repulsion)*6, inverseR6, coulomb) // -r dE/dr in vacuum
			factors[i][l] = math.FMA(virial, inverseR2, solventOverF2*math.FMA(-0.25, damping, 1))
		}
	}
}
