package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/internal/simd/elementary"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// The kernels in this file take local fields w, which are complex numbers or quaternions of any length, and give the
// rotation r that updates each to r w. The action of a link is a multiple of the real part of its w.

func (link Link) pick(circle, sphere abi.Entry) abi.Entry {
	if link == Complex {
		return circle
	} else if link != Quaternion {
		panic("fused: this kind of link is not a sphere")
	}
	return sphere
}

// squaredLengths returns those of the imaginary part of w and of all of it.
func squaredLengths(w []kernels.Row, l int) (imaginary, whole float64) {
	for _, row := range w[1:] {
		imaginary = math.FMA(row[l], row[l], imaginary)
	}
	return imaginary, math.FMA(w[0][l], w[0][l], imaginary)
}

// Moebius sets r to the rotations of a Moebius map, which draws each w towards the real axis. Its strength g is a
// quadratic in |w|^2, and -g undoes it. With z = sqrt(1 + g^2 |w|^2) + g w, the rotation is conj(z)^2 / |z|^2.
// stretch is multiplied by each |z|^2, whose power -(link - 1) is the map's Jacobian.
func (s Set) Moebius(link Link, r []kernels.Row, stretch *kernels.Row, g [3]float64, w []kernels.Row) {
	s.boost(link, r, stretch, [...]float64{g[0], g[1], g[2], 1, 1}, w)
}

// Overrelax sets r to the rotations that take each w to its conjugate: over-relaxation.
func (s Set) Overrelax(link Link, r, w []kernels.Row) {
	s.boost(link, r, &kernels.Row{}, [...]float64{1, 0, 0, 0, 1}, w)
}

func (s Set) boost(link Link, r []kernels.Row, stretch *kernels.Row, k [5]float64, w []kernels.Row) {
	d := int(link)
	if n := len(w) / d; !s.plain(n) {
		var c abi.Args
		c.N[0], c.S = n, k
		c.P[0], c.P[1], c.P[3] = abi.Out(r, n*d), abi.In(w, n*d), abi.Out(stretch.One(), 1)
		asm.Call(link.pick(s.native.MoebiusU1, s.native.MoebiusSU2), &c)
		return
	}
	for i := 0; i+d <= len(w); i += d {
		for l := range kernels.Lanes {
			imaginary, whole := squaredLengths(w[i:i+d], l)
			g := math.FMA(math.FMA(k[2], whole, k[1]), whole, k[0])
			a, rest := math.FMA(g, w[i][l], math.Sqrt(math.FMA(g*g, whole, 1)*k[3])), float64(g*g*imaginary)
			square := math.FMA(a, a, rest)
			inverse, ga := 1/square, float64(g*a)
			stretch[l] *= square
			r[i][l] = (float64(a*a) - rest) * inverse
			for c := i + 1; c < i+d; c++ {
				r[c][l] = w[c][l] * math.FMA(-(ga+ga), inverse, 0)
			}
		}
	}
}

// HeatBath sets r to rotations that draw each w afresh, at its length, with the weight exp(coupling * Re w). It adds
// the change of the real parts to gain, and needs as many rows of scratch as w has.
//
// Each lane makes one try of Wood's rejection method, a Moebius map of a uniform point, which succeeds at least two
// times in three. If it fails, w is reflected. Whether it does depends on |w| alone, so the update is in detailed balance.
func (s Set) HeatBath(link Link, r []kernels.Row, gain *kernels.Row, coupling float64, w, scratch []kernels.Row, random *kernels.Stream) {
	d, half := int(link), len(w)/2
	x := r[:len(w)]
	s.Uniform(scratch[:len(w)], random)
	s.LinkExp(Complex, x, 2*math.Pi, scratch[half:len(w)], nil)
	if n := len(w) / d; !s.plain(n) {
		var c abi.Args
		p := float64(d - 1)
		c.N[0], c.S = n, [...]float64{2 * coupling, p, p * p, 1, 0}
		c.P[0], c.P[1], c.P[2], c.P[3] = abi.Out(x, n*d), abi.In(w, n*d), abi.In(scratch, half), abi.Out(gain.One(), 1)
		c.P[5] = abi.In(elementary.Table, len(elementary.Table))
		asm.Call(link.pick(s.native.HeatBathU1, s.native.HeatBathSU2), &c)
	} else {
		for i := 0; i+d <= len(w); i += d {
			tilt(x[i:i+d], gain, 2*coupling, w[i:i+d], scratch[i/2:])
		}
	}
	s.LinkMul(link, DaggerRight, Links{Rows: x}, Links{Rows: x}, Links{Rows: w}) // these kinds read before they write
}

// tilt turns x, which holds a point on each of one or two circles, into the new w / |w|^2.
func tilt(x []kernels.Row, gain *kernels.Row, twiceCoupling float64, w, uniform []kernels.Row) {
	p := float64(len(w) - 1)
	for l := range kernels.Lanes {
		_, whole := squaredLengths(w, l)
		length := math.Sqrt(whole)
		k := twiceCoupling * length
		centre := k / (math.Sqrt(math.FMA(k, k, p*p)) + p)

		// Two circles with these radii make a uniform point on the 3-sphere.
		radii := [2]float64{1}
		if len(w) == 4 {
			radii = [2]float64{math.Sqrt(uniform[1][l]), math.Sqrt(1 - uniform[1][l])}
		}
		t := float64(x[0][l] * radii[0])
		y, u := math.FMA(centre, t, 1), uniform[0][l]
		for range len(w) - 1 {
			u *= y
		}
		accepted, inverse := elementary.LogScaled(u, 0) < math.FMA(-p, 1/y, p), 1/length
		scale, first := math.Sqrt(math.FMA(-centre, centre, 1))*(1/y), w[0][l]*inverse
		if accepted {
			first = (centre + t) * (1 / y)
		}
		gain[l], x[0][l] = math.FMA(first, length, gain[l]-w[0][l]), first*inverse
		for c := 1; c < len(w); c++ {
			v := math.FMA(-w[c][l], inverse, 0)
			if accepted {
				v = x[c][l] * radii[c/2] * scale
			}
			x[c][l] = v * inverse
		}
	}
}
