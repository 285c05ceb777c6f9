package gauge

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/analysis/figure"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/system"
)

// sectorPlot shows the distribution of the topological charge.
func sectorPlot(_ *phase.Tile, measured []system.Measured) []figure.Plot {
	plot := figure.Plot{
		Title: "Topological sectors", X: figure.Axis("charge Q", ""), Y: "probability", LogY: true,
		Caption: "The true distribution is symmetric and peaks at 0. A frozen chain keeps the charge that it started with.",
	}
	for _, m := range measured {
		s, reach := m.Weighted(len(m.Columns)-1), 0.0
		for _, q := range s.Values {
			if math.Abs(q) > reach {
				reach = math.Abs(q)
			}
		}
		plot.Series = append(plot.Series, figure.Masses(s, -int(reach), int(reach)))
	}
	return []figure.Plot{plot}
}

// sectors counts the topological sectors that a sample reached, and how often its chains changed them.
func sectors(m system.Measured) map[string]float64 {
	charge, seen, changes := m.Columns[len(m.Columns)-1], map[float64]bool{}, 0
	for i, q := range charge {
		if !math.IsNaN(q) {
			seen[q] = true
		}
		if m.Chains > 0 && i%(len(charge)/m.Chains) > 0 && q != charge[i-1] {
			changes++
		}
	}
	figures := map[string]float64{"sectors_seen": float64(len(seen))}
	if m.Chains > 0 {
		figures["sector_changes"] = float64(changes)
	}
	return figures
}
