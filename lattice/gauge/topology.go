package gauge

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/analysis/figure"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/kernels"
)

// hasCharge reports whether the topological charge is measured, which it is for U(1) in two dimensions.
func (th theory) hasCharge() bool { return th.N == 1 && th.dimensions() == 2 }

// topologicalCharge sets out to the geometric charge: the sum of the plaquettes' angles over 2 pi, each angle taken
// between -pi and pi. That is the winding number of their running product, which ends at 1 on a torus. So it is enough
// to count how that product crosses the negative real axis, which takes no arctangent.
func (g *geometry) topologicalCharge(t *phase.Tile, out *kernels.Row, x []kernels.Row) {
	lowerBuffer := t.Arena.Rows(g.blockRows())
	upperBuffer := t.Arena.Rows(g.blockRows())
	re, im := kernels.Fill(1), kernels.Row{} // of the running product
	var winding [kernels.Lanes]int64
	sites := g.shape.Sites()
	for first := 0; first < sites; first += g.blockSize {
		end := min(first+g.blockSize, sites)
		lower := fused.Links{Rows: lowerBuffer[:(end-first)*g.linkRows]}
		upper := fused.Links{Rows: upperBuffer[:(end-first)*g.linkRows]}
		g.halfLoops(t.Kernels, lower.Rows, upper.Rows, x, &g.plaquetteLoops[0], first, end)
		t.Kernels.LinkMul(fused.Complex, fused.DaggerLeft, lower, upper, lower)
		plaquettes := lower.Rows
		for i := 0; i < len(plaquettes); i += 2 {
			for lane := range winding {
				cos, sin := plaquettes[i][lane], plaquettes[i+1][lane]
				wasBelow := signBit(im[lane])
				re[lane], im[lane] = re[lane]*cos-im[lane]*sin, re[lane]*sin+im[lane]*cos
				isBelow := signBit(im[lane])
				clockwise := signBit(sin)

				// The negative axis is crossed downwards by an anticlockwise turn, and upwards by a clockwise one.
				// Bit operations count that without a branch.
				downwards := isBelow &^ wasBelow &^ clockwise
				upwards := wasBelow & clockwise &^ isBelow
				winding[lane] += downwards - upwards
			}
		}
	}
	for lane, n := range winding {
		out[lane] = float64(n) + 0*re[lane] // the second term passes on a NaN in the links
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
