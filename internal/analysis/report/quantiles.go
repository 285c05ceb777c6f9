package report

import (
	"slices"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/result"
)

// These name the quantiles for readers and in the CSV table, in the order of [listQuantiles].
var (
	quantileHeadings = []string{"2.5 %", "16 %", "50 %", "84 %", "97.5 %"}
	quantileColumns  = []string{"q025", "q16", "q50", "q84", "q975"}
)

// listQuantiles returns the quantiles in ascending order, or as many nils.
func listQuantiles(q *result.Quantiles) []*result.Number {
	if q == nil {
		return make([]*result.Number, len(quantileColumns))
	}
	return []*result.Number{&q.Q025, &q.Q16, &q.Q50, &q.Q84, &q.Q975}
}

// quantileGrid has a row for each quantity with quantiles, by the point's first reliable method that has any, or else
// by its first. The grid has no rows if no method has.
func quantileGrid(p result.Point) (g *grid, method string) {
	g = &grid{}
	methods := slices.DeleteFunc(methodsOf(p), func(name string) bool { return !hasQuantiles(p.Methods[name]) })
	if len(methods) == 0 {
		return g, ""
	}
	reliable := func(name string) bool { return p.Methods[name].Verdict == result.OK }
	method = methods[max(0, slices.IndexFunc(methods, reliable))]
	for name, e := range estimatesOf(p.Methods[method]) {
		if e.Quantiles == nil {
			continue
		}
		for i, q := range listQuantiles(e.Quantiles) {
			g.set(name, quantileHeadings[i], formatQuantile(*q, e.Quantiles))
		}
	}
	slices.SortStableFunc(g.Rows, byDisplayRank)
	return g, method
}

func hasQuantiles(m result.Method) bool {
	for _, e := range m.Observables {
		if e.Quantiles != nil {
			return true
		}
	}
	return false
}

// formatQuantile writes a quantile to three digits, and to as many more as it takes to show the distribution's width.
func formatQuantile(q result.Number, all *result.Quantiles) string {
	const minDigits, maxDigits = 3, 15
	widths := float64(max(q, -q) / (all.Q84 - all.Q16))
	if !stats.Finite(widths) || widths < 1 {
		return significant(float64(q), minDigits)
	}
	return significant(float64(q), min(maxDigits, minDigits+decade(widths)))
}

// writeQuantiles shows the quantiles of a point's first few quantities, if it has any. It returns how many it
// leaves out.
func writeQuantiles(b *strings.Builder, p result.Point) (hidden int) {
	g, method := quantileGrid(p)
	if len(g.Rows) == 0 {
		return 0
	}
	hidden = max(0, len(g.Rows)-maxQuantileRows)
	g.Rows = g.Rows[:len(g.Rows)-hidden]
	b.WriteString("\n")
	writeGrid(b, g, "quantiles by "+method)
	return hidden
}
