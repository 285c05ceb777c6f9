package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// The kernels in this file are local updates of U(1) and SU(2) links.
//
// A link U enters the action only through the real part of its local field w = U A, where A is the sum of its staples.
// That is a complex number or a quaternion of any length. Multiplying U from the left by a unit r turns w into r w, so
// w moves on a circle or a 3-sphere of radius |w|. Each kernel takes the w, and gives the rotations r.

// pick returns the kernel for the sphere of this kind of link.
func (link Link) pick(circle, sphere abi.Entry) abi.Entry {
	switch link {
	case Complex:
		return circle
	case Quaternion:
		return sphere
	}
	panic("fused: this kind of link is not a sphere")
}

// squaredLengths returns |Im w|^2 and |w|^2 in one lane.
func squaredLengths(w []kernels.Row, l int) (imaginary, whole float64) {
	for _, row := range w[1:] {
		imaginary = math.FMA(row[l], row[l], imaginary)
	}
	return imaginary, math.FMA(w[0][l], w[0][l], imaginary)
}

// Moebius sets r to the rotations of a Moebius map, which draws each w towards the real axis. Its strength is
// g[0] + g[1] |w|^2 + g[2] |w|^4, and the opposite strength undoes it. With that as g, and z = sqrt(1 + g^2 |w|^2) + g
// w, the rotation is conj(z)^2 / |z|^2.
//
// stretch is multiplied by each |z|^2. The map's Jacobian is 1 / |z|^2 on the circle, and its cube on the 3-sphere.
func (s Set) Moebius(link Link, r []kernels.Row, stretch *kernels.Row, g [3]float64, w []kernels.Row) {
	s.moebius(link, r, stretch, [...]float64{g[0], g[1], g[2], 1, 1}, w)
}

// Overrelax sets r to the rotations that take each w to its conjugate, which has the same action. That is
// over-relaxation (Creutz, 1987; Brown and Woch, 1987). It is the formula of [Set.Moebius] with z = w.
func (s Set) Overrelax(link Link, r, w []kernels.Row) {
	s.moebius(link, r, &kernels.Row{}, [...]float64{1, 0, 0, 0, 1}, w)
}

// moebius serves both [Set.Moebius] and [Set.Overrelax]. Its scalars are the three coefficients of the strength, a
// factor under the square root in z (1 to keep the root, or 0 to drop it), and the constant 1 for the assembly.
func (s Set) moebius(link Link, r []kernels.Row, stretch *kernels.Row, scalars [5]float64, w []kernels.Row) {
	rows := int(link)
	if n := len(w) / rows; !s.plain(n) {
		kernel := link.pick(s.native.MoebiusU1, s.native.MoebiusSU2)
		callMap(kernel, n, r[:n*rows], stretch, scalars, w)
		return
	}
	for i := 0; i+rows <= len(w); i += rows {
		for l := range kernels.Lanes {
			imaginary, whole := squaredLengths(w[i:i+rows], l)
			g := math.FMA(math.FMA(scalars[2], whole, scalars[1]), whole, scalars[0])
			root := math.Sqrt(math.FMA(g*g, whole, 1) * scalars[3])
			realZ := math.FMA(g, w[i][l], root)
			imaginaryZ2 := float64(g * g * imaginary) // |Im z|^2
			z2 := math.FMA(realZ, realZ, imaginaryZ2) // |z|^2
			stretch[l] *= z2

			// conj(z)^2 = (Re z)^2 - |Im z|^2 - 2 g Re z Im w
			inverse := 1 / z2
			gRealZ := float64(g * realZ)
			r[i][l] = (float64(realZ*realZ) - imaginaryZ2) * inverse
			for c := i + 1; c < i+rows; c++ {
				r[c][l] = w[c][l] * math.FMA(-(gRealZ+gRealZ), inverse, 0)
			}
		}
	}
}

// ConjugateMoebius is [Set.Moebius] followed by [Set.Overrelax], as one rotation. The two commute, so the opposite
// strength undoes this too. With y = conj(z) w = g |w|^2 + sqrt(1 + g^2 |w|^2) w, the rotation is conj(y)^2 / |y|^2.
//
// stretch is multiplied by each |z|^2, which is |y|^2 / |w|^2.
func (s Set) ConjugateMoebius(link Link, r []kernels.Row, stretch *kernels.Row, g [3]float64, w []kernels.Row) {
	rows := int(link)
	if n := len(w) / rows; !s.plain(n) {
		kernel := link.pick(s.native.ConjugateMoebiusU1, s.native.ConjugateMoebiusSU2)
		callMap(kernel, n, r[:n*rows], stretch, [...]float64{g[0], g[1], g[2], 1, 1}, w)
		return
	}
	for i := 0; i+rows <= len(w); i += rows {
		for l := range kernels.Lanes {
			imaginary, whole := squaredLengths(w[i:i+rows], l)
			strength := math.FMA(math.FMA(g[2], whole, g[1]), whole, g[0])
			shift := float64(strength * whole)
			root2 := math.FMA(strength, shift, 1)
			root := math.Sqrt(root2)
			realY := math.FMA(root, w[i][l], shift)
			imaginaryY2 := float64(root2 * imaginary) // |Im y|^2
			y2 := math.FMA(realY, realY, imaginaryY2) // |y|^2
			stretch[l] *= y2 / whole

			// conj(y)^2 = (Re y)^2 - |Im y|^2 - 2 root Re y Im w
			inverse := 1 / y2
			rootRealY := float64(root * realY)
			r[i][l] = (float64(realY*realY) - imaginaryY2) * inverse
			for c := i + 1; c < i+rows; c++ {
				r[c][l] = w[c][l] * math.FMA(-(rootRealY+rootRealY), inverse, 0)
			}
		}
	}
}

// callMap runs the assembly of a Moebius map on n local fields, whose rotations fill r.
func callMap(kernel abi.Entry, n int, r []kernels.Row, stretch *kernels.Row, scalars [5]float64, w []kernels.Row) {
	var args abi.Args
	args.P[0] = abi.Out(r, len(r))
	args.P[1] = abi.In(w, len(r))
	args.P[3] = abi.Out(stretch.One(), 1)
	args.N[0] = n
	args.S = scalars
	asm.Call(kernel, &args)
}
