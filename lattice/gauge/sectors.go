package gauge

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
	"github.com/nhmc-batch/nhmc/internal/analysis/figure"
	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/system"
)

// hasCharge reports whether a topological charge is measured.
func (th theory) hasCharge() bool { return th.hasGeometricCharge() || th.smooths() }

// sectorHistory is the topological sector of each configuration of a sample.
type sectorHistory struct {
	sectors []float64 // whole numbers; NaN for a path that diverged
	chains  int       // that lie one after another, and that the sample is or starts from; 0 for independent paths
	changes int       // within those chains
}

// minSectorJump is how far the charge must be from a chain's sector to have left it. The clover charge of a sector lies
// 10 to 20 % nearer to 0 than the whole number, and jitters. With 0.5, jitter about a half would count as tunnelling.
const minSectorJump = 0.7

func newSectorHistory(charges []float64, chains int) sectorHistory {
	h := sectorHistory{sectors: make([]float64, len(charges)), chains: chains}
	length := 1
	if chains > 0 {
		length = len(charges) / chains
	}
	var sector float64
	for i, q := range charges {
		switch {
		case i%length == 0 || math.IsNaN(sector):
			sector = math.Floor(q + 0.5)
		case math.Abs(q-sector) > minSectorJump:
			sector = math.Floor(q + 0.5)
			h.changes++
		}
		h.sectors[i] = sector
	}
	return h
}

func (th theory) sectorHistory(m system.Measured) sectorHistory {
	return newSectorHistory(m.Columns[th.column(chargeName)], max(m.Chains, m.BaseChains))
}

// seen returns the sectors that the sample reached.
func (h sectorHistory) seen() []float64 {
	return slices.Compact(slices.Sorted(slices.Values(stats.OnlyFinite(h.sectors))))
}

// countSectors counts the topological sectors that a sample reached, and how often its chains changed them.
func (th theory) countSectors(m system.Measured) map[string]float64 {
	h := th.sectorHistory(m)
	diagnostics := map[string]float64{"sectors_seen": float64(len(h.seen()))}
	if h.chains > 0 {
		diagnostics["sector_changes"] = float64(h.changes)
	}
	return diagnostics
}

// The limits of a charge that moves.
const (
	// The weights of the sectors have the error of a count of these events. The number is that of the rule for any
	// observable that seldom leaves one value.
	minSectorChanges = estimate.MinEvents

	// A smaller sample says nothing about freezing. It is unreliable in any case, for want of effective samples.
	minJudgedSamples = 100

	// Chains that change sector this often are not frozen, however short they are.
	mobileChangeRate = 0.1
)

// freezing says how the chains fail to move between the sectors. It returns "" if they do move.
//
// Chains that all stay in the sector 0 may be right, as in a small volume or above deconfinement. But they look just
// like frozen ones, and in both cases q2 has measured only the jitter within that sector. So they fail too.
func (h sectorHistory) freezing() string {
	transitions := len(h.sectors) - h.chains
	switch {
	case float64(h.changes) >= mobileChangeRate*float64(transitions):
		return ""
	case h.changes == 0 && slices.Equal(h.seen(), []float64{0}):
		return "the topological charge never left 0, so it is frozen or other sectors are too rare for this sample"
	case h.changes < minSectorChanges:
		return fmt.Sprintf("the topological charge is frozen, as it changed sector in %d of %d transitions",
			h.changes, transitions)
	}
	if rHat := (stats.Chains{Values: h.sectors, Count: h.chains}).RHat(); rHat > estimate.MaxRHat {
		return fmt.Sprintf("the topological charge is nearly frozen, so the chains disagree on its sector "+
			"(R-hat %.3g, above %v)", rHat, estimate.MaxRHat)
	}
	return ""
}

// frozenCharge implements [system.System.Frozen].
func (th theory) frozenCharge(m system.Measured) (finding string, remedy keys.Setting) {
	h := th.sectorHistory(m)
	if len(h.sectors) < minJudgedSamples {
		return "", keys.Setting{}
	}
	if h.chains > 0 {
		const usualSide = 3 // wide enough for an instanton to leave through, at the usual lattice spacings
		side := min(usualSide, slices.Min(th.shape)-1)
		return h.freezing(), keys.Setting{Key: "proposal.defect", Value: strconv.Itoa(side)}
	}

	// Independent paths cannot freeze. But the jitter of the clover charge hides from the usual rule that they seldom
	// reach a second sector.
	if th.smooths() && stats.Exceptions(h.sectors) < minSectorChanges {
		finding = fmt.Sprintf("q2: the same sector on all but fewer than %d paths, so the error bar means little",
			minSectorChanges)
	}
	return finding, keys.Setting{}
}

// plotCharge shows the distribution of the topological charge.
func (th theory) plotCharge(measured []system.Measured) figure.Plot {
	const caption = "The true distribution is symmetric and peaks at 0. " +
		"A frozen chain keeps the charge that it started with."
	plot := figure.Plot{Title: "Topological sectors", X: figure.Axis("charge Q", ""), Caption: caption}
	var samples []figure.Weighted
	for _, m := range measured {
		samples = append(samples, m.Weighted(th.column(chargeName)))
	}
	if th.smooths() {
		plot.Y, plot.Series = "probability density", figure.Densities(samples...)
		plot.Caption += " Peaks near the whole numbers show that the field was smoothed enough."
		return plot
	}
	plot.Y, plot.LogY = "probability", true
	for _, charges := range samples {
		maxCharge := 0.0
		for _, q := range charges.Values {
			if math.Abs(q) > maxCharge { // unlike max, this passes over a NaN
				maxCharge = math.Abs(q)
			}
		}
		plot.Series = append(plot.Series, figure.Masses(charges, -int(maxCharge), int(maxCharge)))
	}
	return plot
}

// plotChargeHistory shows the charge along the first chain of each method. Independent paths are in the order of their
// numbers.
func (th theory) plotChargeHistory(measured []system.Measured) figure.Plot {
	const maxPoints = 400 // more would blur
	plot := figure.Plot{
		Title: "History of the charge", X: "transition or path", Y: figure.Axis("charge Q", ""),
		Caption: "One chain of each method, or its first paths. A frozen charge stays near one value.",
	}
	for _, m := range measured {
		charges := m.Columns[th.column(chargeName)]
		length := len(charges) / max(1, m.Chains, m.BaseChains)
		series := figure.Series{Name: m.Method, Style: figure.Line}
		for i, q := range charges[:min(length, maxPoints)] {
			series.Add(float64(i+1), q)
		}
		plot.Series = append(plot.Series, series)
	}
	return plot
}
