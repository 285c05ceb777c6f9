package phi4

import (
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// singleSite is the distribution of a site at kappa = 0, exp(-(1 - 2 lambda) phi^2 - lambda phi^4) / Z.
//
// It is drawn by rejection under a staircase. The range of |phi| is cut into equal cells, and each cell has as many
// slots of a fixed height as it takes to cover the density there. A uniform slot is then a draw from the staircase.
type singleSite struct {
	logZ, meanSquare float64

	exponent   kernels.Quartic // the log of the density over its peak
	low, width float64         // of the cells
	slots      []uint8         // the cell of each
	heights    [cells]float64  // of the staircase
}

const (
	// With these, nine tries in ten are accepted.
	cells      = 256
	slotHeight = 1.0 / 128

	// The range ends where the density is exp(-50) = 2e-22 of its peak, which no sample and no sum can resolve.
	rangeInLog = 50
)

func newSingleSite(lambda float64) *singleSite {
	quadratic := 1 - 2*lambda
	var peak2, lowest float64 // phi^2 at the peak, and the potential there
	high2, low2 := rangeInLog/quadratic, 0.0
	switch {
	case quadratic <= 0:
		peak2 = -quadratic / (2 * lambda)
		lowest = quadratic * peak2 / 2
		reach := math.Sqrt(rangeInLog / lambda)
		low2, high2 = max(0, peak2-reach), peak2+reach
	case lambda > 0:
		high2 = 2 * rangeInLog / (quadratic + math.Sqrt(quadratic*quadratic+4*lambda*rangeInLog))
	}
	s := &singleSite{exponent: kernels.Quartic{0: lowest, 2: -quadratic, 4: -lambda}, low: math.Sqrt(low2)}
	s.width = (math.Sqrt(high2) - s.low) / cells
	density := func(x float64) float64 { return kernels.Exp(lowest - x*x*(quadratic+lambda*x*x)) }

	// The midpoint rule converges exponentially for a smooth density that is even or vanishes at each end.
	var total, squares float64
	for cell := range cells {
		left := s.low + float64(cell)*s.width
		middle := left + s.width/2
		total += density(middle)
		squares += density(middle) * middle * middle
		highest := density(min(max(math.Sqrt(peak2), left), left+s.width))
		count := int(highest/slotHeight) + 1
		s.heights[cell] = float64(count) * slotHeight
		s.slots = append(s.slots, slices.Repeat([]uint8{uint8(cell)}, count)...)
	}
	s.logZ = math.Log(2*total*s.width) - lowest
	s.meanSquare = squares / total
	return s
}

// draw fills a tile with independent sites.
func (s *singleSite) draw(t *phase.Tile, phi []kernels.Row) {
	if !isLarge(len(phi)) {
		s.fill(t, phi)
		return
	}
	t.ShareRows(len(phi), 1, nil, func(t *phase.Tile, first, end int, _ []kernels.Row) { s.fill(t, phi[first:end]) })
}

// fill is draw on one worker. Each lane takes its accepted tries in turn.
func (s *singleSite) fill(t *phase.Tile, phi []kernels.Row) {
	var filled [kernels.Lanes]int
	for slices.Min(filled[:]) < len(phi) {
		mark := t.Arena.Mark()
		left := len(phi) - slices.Min(filled[:])
		n := min(maxBlockSites, left+left/4+2) // enough for most tiles to finish
		tries, heights := t.Uniform(n), t.Uniform(n)
		density := t.Arena.Rows(n)
		for i := range tries {
			for l, u := range tries[i] {
				signed := (2*u - 1) * float64(len(s.slots))
				place := math.Abs(signed)
				slot := min(int(place), len(s.slots)-1)
				cell := s.slots[slot]
				tries[i][l] = math.Copysign(s.low+float64((float64(cell)+place-float64(slot))*s.width), signed)
				heights[i][l] *= s.heights[cell]
			}
		}
		t.Kernels.Poly(density, &s.exponent, tries)
		t.Kernels.Exp(density, density)
		for i := range tries {
			for l, next := range filled {
				if next < len(phi) && heights[i][l] < density[i][l] {
					phi[next][l] = tries[i][l]
					filled[l]++
				}
			}
		}
		t.Arena.Release(mark)
	}
}
