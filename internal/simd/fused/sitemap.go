package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// SiteMap is a map of each site of a scalar field that depends on the sites around it. With y = phi / Scale and
// g = 1 / (1 + y^2), it is
//
//	y' = y + shift + stretch y + g (coreShift + coreStretch y)
//
// The four coefficients are polynomials in a smoothed field q, and in u = z - 4 z^3 / 27. Here z is SumScale times the
// sum of the neighbours, clamped to 3/2, at which u saturates at 1.
//
// The coefficients are clamped too. That keeps dy'/dy between 1/2 and 3/2, whatever the weights are, so the map is
// invertible and Newton's method converges. And the term in q^3 cannot make a field run away from stage to stage.
type SiteMap struct {
	// Weights has those of u, q, q u^2 and q^3 in shift, and the same for coreShift. Then it has those of 1, u^2 and q
	// u in stretch, and the same for coreStretch.
	Weights [SiteMapTerms]float64

	Scale, SumScale float64
}

// The terms of a [SiteMap].
const (
	ShiftTerms   = 4
	StretchTerms = 3
	SiteMapTerms = 2*ShiftTerms + 2*StretchTerms
)

// The saturation of a [SiteMap].
const (
	SaturationLimit = 1.5
	SaturationCubic = -4.0 / 27
)

const (
	// |dg/dy| is at most 0.65 and |d(y g)/dy| at most 1, so these limits change the slope by under 1/2 in all.
	maxShift, maxStretch = 0.3, 0.15

	// With those limits, an error e becomes at most 0.82 e^2 in a step. Five steps take it from 0.5 to rounding, and
	// one more gives the slope there.
	newtonSteps = 6
)

// SiteMap applies a map or its inverse to the listed sites of phi, and multiplies slopes by dy'/dy at each. sums has
// the sum of the neighbours of each listed site, and smooth has q on the whole lattice.
func (s Set) SiteMap(
	phi []kernels.Row, slopes *kernels.Row, m *SiteMap, inverse bool, sites Stencil, sums, smooth []kernels.Row,
) {
	n := sites.Len()
	if s.plain(n) {
		for i := range n {
			site := sites.Row(i)
			for l := range slopes {
				moved, slope := m.apply(phi[site][l], sums[i][l], smooth[site][l], inverse)
				phi[site][l] = moved
				slopes[l] *= slope
			}
		}
		return
	}
	table := [...]float64{
		SiteMapTerms: 1 / m.Scale, m.Scale, m.SumScale, 1, SaturationCubic,
		-SaturationLimit, SaturationLimit, -maxShift, maxShift, -maxStretch, maxStretch,
	}
	copy(table[:], m.Weights[:])
	var args abi.Args
	args.P[0] = abi.OutListed(phi, sites.offsets, sites.last)
	args.P[1] = abi.In(sites.offsets, n)
	args.P[2] = abi.In(smooth, sites.last+1)
	args.P[3] = abi.Out(slopes.One(), 1)
	args.P[4] = abi.In(sums, n)
	args.P[5] = abi.InAll(table[:])
	args.N[0] = n
	if inverse {
		asm.Call(s.native.SiteMapInverse, &args)
	} else {
		asm.Call(s.native.SiteMap, &args)
	}
}

func clamp(x, limit float64) float64 { return min(max(x, -limit), limit) }

// apply is the twin of the kernels, for one site in one lane.
func (m *SiteMap) apply(phi, sum, q float64, inverse bool) (moved, slope float64) {
	z := clamp(sum*m.SumScale, SaturationLimit)
	u := math.FMA(SaturationCubic, z*z*z, z)
	odd := func(w []float64) float64 {
		return math.FMA(w[0], u, math.FMA(w[3], q*q, math.FMA(w[2], u*u, w[1]))*q)
	}
	even := func(w []float64) float64 { return clamp(math.FMA(w[2], q*u, math.FMA(w[1], u*u, w[0])), maxStretch) }
	shift, coreShift := clamp(odd(m.Weights[:]), maxShift), clamp(odd(m.Weights[ShiftTerms:]), maxShift)
	stretch, coreStretch := even(m.Weights[2*ShiftTerms:]), even(m.Weights[2*ShiftTerms+StretchTerms:])
	at := func(y float64) (change, slope float64) {
		g := 1 / math.FMA(y, y, 1)
		core := g * math.FMA(coreStretch, y, coreShift)
		return math.FMA(stretch, y, core) + shift, math.FMA(g, math.FMA(-(y+y), core, coreStretch), 1+stretch)
	}

	given := float64(phi * (1 / m.Scale))
	if !inverse {
		change, slope := at(given)
		return (given + change) * m.Scale, slope
	}
	y := given - shift
	for range newtonSteps {
		var change float64
		change, slope = at(y)
		y -= (y + change - given) / slope
	}
	return y * m.Scale, slope
}
