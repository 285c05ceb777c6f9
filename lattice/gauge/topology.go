package gauge

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/analysis/figure"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/kernels"
)

// hasGeometricCharge reports whether the theory is U(1) in two dimensions. Its topological charge is the sum of the
// plaquettes' angles over 2 pi, each angle taken between -pi and pi.
func (th theory) hasGeometricCharge() bool { return th.N == 1 && th.dimensions() == 2 }

// angleSum adds up the angles of complex numbers. It counts how their running product crosses the negative real axis,
// which takes no arctangent until the end.
type angleSum struct {
	re, im  kernels.Row // of the running product
	winding [kernels.Lanes]int64
}

func newAngleSum() angleSum { return angleSum{re: kernels.Fill(1)} }

// add takes in numbers of modulus 1.
func (s *angleSum) add(numbers []kernels.Row) {
	re, im := &s.re, &s.im
	for i := 0; i < len(numbers); i += 2 {
		for lane := range s.winding {
			cos, sin := numbers[i][lane], numbers[i+1][lane]
			wasBelow := signBit(im[lane])
			re[lane], im[lane] = re[lane]*cos-im[lane]*sin, re[lane]*sin+im[lane]*cos
			isBelow := signBit(im[lane])
			clockwise := signBit(sin)

			// The negative axis is crossed downwards by an anticlockwise turn, and upwards by a clockwise one. Bit
			// operations count that without a branch.
			downwards := isBelow &^ wasBelow &^ clockwise
			upwards := wasBelow & clockwise &^ isBelow
			s.winding[lane] += downwards - upwards
		}
	}
}

// addTurnsTo adds the sum over 2 pi to turns.
func (s *angleSum) addTurnsTo(turns *kernels.Row) {
	for lane, n := range s.winding {
		turns[lane] += float64(n) + math.Atan2(s.im[lane], s.re[lane])/(2*math.Pi)
	}
}

// signBit is 1 for a number with a minus sign, and 0 for one without.
func signBit(v float64) int64 { return int64(math.Float64bits(v) >> 63) }

// chargeColumn returns where a sample has the topological charge.
func chargeColumn(m system.Measured) int { return len(m.Columns) - 1 }

// countSectors counts the topological sectors that a sample reached, and how often its chains changed them. Chains that
// seldom do so suffer from topological freezing.
func countSectors(m system.Measured) map[string]float64 {
	charges := m.Columns[chargeColumn(m)]
	seen := map[float64]bool{}
	for _, q := range charges {
		if !math.IsNaN(q) {
			seen[q] = true
		}
	}
	diagnostics := map[string]float64{"sectors_seen": float64(len(seen))}
	if m.Chains == 0 {
		return diagnostics
	}
	chainLength := len(charges) / m.Chains
	changes := 0
	for i, q := range charges {
		startsChain := i%chainLength == 0
		if !startsChain && q != charges[i-1] {
			changes++
		}
	}
	diagnostics["sector_changes"] = float64(changes)
	return diagnostics
}

// plotSectors shows the distribution of the topological charge.
func plotSectors(_ *phase.Tile, measured []system.Measured) []figure.Plot {
	plot := figure.Plot{
		Title: "Topological sectors",
		X:     figure.Axis("charge Q", ""),
		Y:     "probability",
		LogY:  true,
		Caption: "The true distribution is symmetric and peaks at 0. " +
			"A frozen chain keeps the charge that it started with.",
	}
	for _, m := range measured {
		charges := m.Weighted(chargeColumn(m))
		maxCharge := 0.0
		for _, q := range charges.Values {
			if math.Abs(q) > maxCharge { // unlike max, this passes over a NaN
				maxCharge = math.Abs(q)
			}
		}
		plot.Series = append(plot.Series, figure.Masses(charges, -int(maxCharge), int(maxCharge)))
	}
	return []figure.Plot{plot}
}
