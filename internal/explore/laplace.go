package explore

// This file gives a minimum its shape and its mass, much as Laplace's approximation does.

import (
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/explore/mixture"
	"github.com/nhmc-batch/nhmc/kernels"
	"gonum.org/v1/gonum/floats"
)

// describe finds the shape and the mass of a mode. The axes are those of the Hessian. The widths come from the energy
// itself, so a minimum may be flat, have a cusp, or lie on a ring.
func (e *explorer) describe(t *phase.Tile, m *mode) {
	scales := slices.Clone(e.metric.Scales)
	_, axes := e.hessian(t, m.Mean).Eigen(e.metric.Inverse().Scales)
	if axes == nil {
		floats.Mul(scales, e.widthsAlong(t, m, func(k, i int) float64 {
			if i == k {
				return scales[i]
			}
			return 0
		}))
		m.Shape = mixture.NewShape(scales, nil, nil)
	} else {
		gains := e.widthsAlong(t, m, func(k, i int) float64 { return scales[i] * axes[k][i] })
		m.Shape = mixture.NewShape(scales, slices.Concat(axes...), gains)
	}

	// Every draw of an exact Gaussian would have the mass as its weight. The median is blind to neighbouring modes.
	const tiles = 8
	defer t.Arena.Release(t.Arena.Mark())
	gaussian, z := mixture.Gaussians(m.Component), t.Arena.Rows(e.dim())
	var logWeights []float64
	for range tiles {
		gaussian.Draw(t, z)
		energy, _ := e.evaluate(t, z)
		for l, own := range gaussian.At(t, z).Energy {
			logWeights = append(logWeights, own-energy[l])
		}
	}
	m.logMass = mixture.Quantile(logWeights, 0.5)
}

// displaced evaluates the target at a point, plus a displacement of each coordinate in each lane.
func (e *explorer) displaced(t *phase.Tile, point []float64, by func(i, l int) float64) (*kernels.Row, []kernels.Row) {
	z := t.Arena.Rows(len(point))
	for i, v := range point {
		for l := range z[i] {
			z[i][l] = v + by(i, l)
		}
	}
	return e.evaluate(t, z)
}

// hessian takes central differences of the force. It is empty in too many dimensions for a shape to have axes.
func (e *explorer) hessian(t *phase.Tile, point []float64) (h mixture.Covariance) {
	const reach = 1e-5 // in natural lengths; it balances the errors of truncation and of rounding
	const rowsInTile = kernels.Lanes / 2
	dim := len(point)
	for first := 0; first < dim && dim <= mixture.MaxCorrelated; first += rowsInTile {
		mark := t.Arena.Mark()
		_, force := e.displaced(t, point, func(i, l int) float64 {
			if i != first+l/2 {
				return 0
			}
			return reach * e.metric.Scales[i] * float64(2*(l%2)-1)
		})
		for i := first; i < min(dim, first+rowsInTile); i++ {
			row, back := make([]float64, i+1), 2*(i-first)
			for j := range row {
				row[j] = (force[j][back] - force[j][back+1]) / (2 * reach * e.metric.Scales[i])
			}
			h.Diagonal, h.Below = append(h.Diagonal, row[i]), append(h.Below, row[:i])
		}
		t.Arena.Release(mark)
	}
	return h
}

// widthsAlong returns the width of a mode along as many directions as it has coordinates, in the length of each. That
// is half the distance at which the energy has risen by 2, on the mean of both sides.
func (e *explorer) widthsAlong(t *phase.Tile, m *mode, direction func(k, i int) float64) (widths []float64) {
	const maxTries, inTile = 24, kernels.Lanes / 2
	for first := 0; first < e.dim(); first += inTile {
		searches := slices.Repeat([]widthSearch{{width: 1, high: math.Inf(1)}}, min(inTile, e.dim()-first))
		for try, found := 0, false; try < maxTries && !found; try++ {
			mark := t.Arena.Mark()
			energy, _ := e.displaced(t, m.Mean, func(i, l int) float64 {
				if l/2 >= len(searches) {
					return 0
				}
				return 2 * searches[l/2].width * direction(first+l/2, i) * float64(2*(l%2)-1)
			})
			found = true
			for k := range searches {
				found = searches[k].learn((energy[2*k]+energy[2*k+1])/2-m.energy) && found
			}
			t.Arena.Release(mark)
		}
		for _, s := range searches {
			widths = append(widths, s.width)
		}
	}
	return widths
}

// widthSearch looks for a width between two bounds.
type widthSearch struct{ width, low, high float64 }

// learn takes the rise of the energy at two widths, and reports whether that is 2. If not, it tries the width that a
// parabola would have, or else bisects.
func (s *widthSearch) learn(rise float64) bool {
	const tolerance, maxFactor = 0.1, 8
	if math.Abs(rise-2) < tolerance {
		return true
	}
	factor := 1.0 / maxFactor
	if rise < 2 {
		s.low, factor = s.width, maxFactor
	} else {
		s.high = s.width
	}
	if rise > 0 {
		factor = min(maxFactor, max(1.0/maxFactor, math.Sqrt(2/rise)))
	}
	s.width *= factor
	if s.low > 0 && !math.IsInf(s.high, 1) {
		s.width = math.Sqrt(s.low * s.high)
	}
	return false
}
