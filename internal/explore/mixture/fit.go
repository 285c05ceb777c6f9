package mixture

import (
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// MaxComponents bounds the cost of a mixture, at some microseconds for a path in a few dimensions.
const MaxComponents = 96

// Tailed returns the components as t distributions with [Freedom].
func Tailed(components ...Component) *Mixture {
	return Students(components, slices.Repeat([]int{Freedom(len(components[0].Mean))}, len(components)))
}

// Freedom returns the degrees of freedom of a component in so many dimensions. With as many as the dimension, the log
// of the radius has twice the variance that it has in a Gaussian, which costs a Gaussian target an eighth of the ESS.
// Four more keep the fourth moments finite.
func Freedom(dim int) int { return dim + 4 }

// parts deals the weight of each point out to the components of a mixture, by their shares of its density.
func (s Sample) parts(t *phase.Tile, m *Mixture) []Sample {
	weights := make([][][]kernels.Row, len(m.Components))
	for k := range weights {
		for _, c := range s {
			weights[k] = append(weights[k], t.Arena.Rows(len(c.Weights)))
		}
	}
	for i, c := range s {
		for tile := range c.Weights {
			mark := t.Arena.Mark()
			for k, shares := range m.At(t, c.Tile(tile)).Shares {
				for l, share := range shares {
					weights[k][i][tile][l] = 0
					if share > negligibleShare {
						weights[k][i][tile][l] = share * c.Weights[tile][l]
					}
				}
			}
			t.Arena.Release(mark)
		}
	}
	parts := make([]Sample, len(weights))
	for k := range parts {
		parts[k] = s.weighed(weights[k])
	}
	return parts
}

// negligibleShare keeps denormal numbers, which are slow, out of the weights.
const negligibleShare = 1e-12

// Improve makes steps of expectation maximisation (Dempster, Laird and Rubin, 1977). It drops the components that are
// left with too few points. The weights of the others sum to one.
func (s Sample) Improve(t *phase.Tile, components []Component, steps int) []Component {
	const minWeight = 1e-5 // a hundredth of the error of the largest default sample, or less
	total, _ := s.size()
	for step := 0; step < steps && !t.Stopped(); step++ {
		mark := t.Arena.Mark()
		var next []Component
		for _, part := range s.parts(t, Gaussians(components...)) {
			if c, ok := part.Gaussian(t); ok && c.Weight > minWeight*total {
				next = append(next, c)
			}
		}
		t.Arena.Release(mark)
		if next == nil {
			break
		}
		components = next
	}
	return Normalised(components)
}

// Normalised returns the components with weights that sum to one.
func Normalised(components []Component) []Component {
	var total float64
	for _, c := range components {
		total += c.Weight
	}
	components = slices.Clone(components)
	for k := range components {
		components[k].Weight /= total
	}
	return components
}

// emSteps take most of the gain. The rest comes slowly, and the next fit goes on from there.
const emSteps = 8

// Grow improves a mixture on a sample of two clouds, and splits its components for as long as each split raises the
// mean log density by minGain.
func (s Sample) Grow(t *phase.Tile, components []Component, minGain float64) []Component {
	const maxSweeps = 7 // enough to double up to MaxComponents
	components = s.Improve(t, components, emSteps)
	for sweep := 0; sweep < maxSweeps && !t.Stopped(); sweep++ {
		mark := t.Arena.Mark()
		var next []Component
		for k, part := range s.parts(t, Gaussians(components...)) {
			if len(next)+len(components)-k < MaxComponents {
				next = append(next, s.thinned(part).split(t, components[k], minGain)...)
			} else {
				next = append(next, components[k])
			}
		}
		t.Arena.Release(mark)
		if len(next) == len(components) {
			break
		}
		components = s.Improve(t, next, emSteps)
	}
	return components
}

// split returns two components in the place of one, if they describe its points better. They are fitted to the first
// cloud and judged on the second, so that neither noise nor related points pass for structure.
func (s Sample) split(t *phase.Tile, parent Component, minGain float64) []Component {
	const minEvidence = 3 // in the log likelihood of the second cloud. The best of a few tries seldom has it by chance
	best := []Component{parent}
	fitted, heldOut := s[:1], s[1:]
	single, ok := fitted.Gaussian(t)
	_, points := heldOut.size()
	if !ok || points < minPoints {
		return best
	}

	// Two must do better both with tails and without, or they would only make up for the wrong tails of one.
	asGaussian, withTails := heldOut.Score(t, Gaussians(single)), heldOut.Score(t, Tailed(single))
	bar := max(minEvidence/points, minGain/parent.Weight)
	defer t.Arena.Release(t.Arena.Mark())
	for _, side := range fitted[0].cuts(t, &single) {
		pair := fitted[0].halves(t, side)
		if len(pair) < 2 || t.Stopped() {
			continue
		}
		pair = fitted.Improve(t, pair, emSteps)
		gain := min(heldOut.Score(t, Gaussians(pair...))-asGaussian, heldOut.Score(t, Tailed(pair...))-withTails)
		if len(pair) == 2 && gain > bar {
			pair[0].Weight *= parent.Weight
			pair[1].Weight *= parent.Weight
			best, bar = pair, gain
		}
	}
	return best
}

// halves returns the Gaussians of the points on the negative and on the positive side of a cut.
func (c Cloud) halves(t *phase.Tile, side []kernels.Row) (pair []Component) {
	for _, sign := range [...]float64{-1, 1} {
		half := Cloud{c.Dim, c.Points, t.Arena.Zeros(len(c.Weights))}
		for p, v := range kernels.Flat(side) {
			if sign*v > 0 {
				kernels.Flat(half.Weights)[p] = kernels.Flat(c.Weights)[p]
			}
		}
		if g, ok := (Sample{half}).Gaussian(t); ok {
			pair = append(pair, g)
		}
	}
	return pair
}

// cuts returns three ways to halve the points of a Gaussian, each as a signed number for each point:
//   - across the direction of the least kurtosis, which parts two modes;
//   - across that along which the radius grows, which follows a bent ridge or a funnel;
//   - by the radius, which parts a core from its tails.
func (c Cloud) cuts(t *phase.Tile, g *Component) [][]kernels.Row {
	k, tiles := t.Kernels, len(c.Weights)
	white := Cloud{c.Dim, t.Clone(c.Points), c.Weights}
	radii, skewWeights := t.Arena.Zeros(tiles), t.Arena.Rows(tiles)
	for i := range tiles {
		g.Centre(t, white.Tile(i))
		g.Whiten(t, white.Tile(i))
		k.SumProducts(&radii[i], 1/float64(c.Dim), white.Tile(i), white.Tile(i))
	}
	k.Mul(skewWeights, c.Weights, radii)
	skew := Sample{{c.Dim, white.Points, skewWeights}}.Mean(t)
	k.Shift(radii, -Quantile(slices.Clone(kernels.Flat(radii)), 0.5), radii)
	return [][]kernels.Row{white.flattest(t, g), white.along(t, skew), radii}
}

// along returns the projection of each point on a direction.
func (c Cloud) along(t *phase.Tile, direction []float64) []kernels.Row {
	projections := t.Arena.Rows(len(c.Weights))
	for i := range projections {
		t.Kernels.MatMul(projections[i:i+1], direction, c.Tile(i), fused.Product{M: 1, N: 1, K: c.Dim})
	}
	return projections
}

// flattest returns the projection with the least kurtosis, among the coordinates and the axes of a whitened cloud.
func (c Cloud) flattest(t *phase.Tile, g *Component) []kernels.Row {
	best, least := t.Arena.Zeros(len(c.Weights)), math.Inf(1)
	try := func(projections []kernels.Row) {
		var second, fourth float64
		for p, v := range kernels.Flat(projections) {
			w := kernels.Flat(c.Weights)[p]
			second += w * v * v
			fourth += w * v * v * v * v
		}
		if kurtosis := fourth / (second * second); kurtosis < least {
			least = kurtosis
			copy(best, projections)
		}
	}
	coordinate := t.Arena.Rows(len(c.Weights))
	for i := range c.Dim {
		for tile := range coordinate {
			coordinate[tile] = c.Tile(tile)[i]
		}
		try(coordinate)
	}
	for k := range g.Gains {
		try(c.along(t, g.axis(k)))
	}
	return best
}
