package report

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/result"
)

// grid is a table of text whose rows and columns appear as they are first set.
type grid struct {
	Rows, Columns []string
	cells         map[[2]string]string
}

func (g *grid) set(row, column, text string) {
	if g.cells == nil {
		g.cells = map[[2]string]string{}
	}
	if !slices.Contains(g.Rows, row) {
		g.Rows = append(g.Rows, row)
	}
	if !slices.Contains(g.Columns, column) {
		g.Columns = append(g.Columns, column)
	}
	g.cells[[2]string{row, column}] = text
}

// Cell returns the text of a cell, which may be empty.
func (g *grid) Cell(row, column string) string { return g.cells[[2]string{row, column}] }

func percent(n result.Number) string { return digits(100*float64(n), 3) + " %" }

// rate returns a method's effective samples per core-second.
func rate(m result.Method, c result.Cost) float64 {
	if r := float64(m.EffectiveSamples) / c.CoreSeconds; stats.Finite(r) {
		return r
	}
	return 0
}

// estimateGrid has a column for each method, and one for the exact values.
func estimateGrid(p result.Point) *grid {
	g := &grid{Columns: methodsOf(p)}
	for _, method := range methodsOf(p) {
		for name, e := range estimatesOf(p.Methods[method]) {
			if g.set(name, method, WithError(e)); e.Exact != nil {
				g.set(name, "exact", short(*e.Exact))
			}
		}
	}
	slices.SortStableFunc(g.Rows, func(a, b string) int { return rank(a) - rank(b) })
	return g
}

func diagnosticGrid(p result.Point) *grid {
	g := &grid{}
	for _, method := range methodsOf(p) {
		figures := p.Methods[method].Diagnostics
		for _, name := range slices.Sorted(maps.Keys(figures)) {
			g.set(name, method, digits(float64(figures[name]), 3))
		}
	}
	return g
}

func proposalLine(p result.Point, costs map[string]result.Cost) (line string) {
	if t := p.Training; t != nil {
		line = fmt.Sprintf("%s proposal: %d parameters, %d training steps in %.3g core-seconds", t.Family, t.Parameters, t.Steps, costs["train"].CoreSeconds)
		if t.Skipped > 0 {
			line += fmt.Sprintf(", %d of them skipped as not finite", t.Skipped)
		}
	}
	return line
}

func unreliable(p result.Point) []string {
	return slices.DeleteFunc(methodsOf(p), func(name string) bool { return p.Methods[name].Verdict == result.OK })
}

const everything = math.MaxInt

// scanGrid has a row for each of up to so many points, evenly spread, with the first estimates of the first method.
// It returns too what the points' labels share.
func scanGrid(points []result.Point, maxPoints, maxEstimates int) (common, method string, g *grid) {
	method, g = methodsOf(points[0])[0], &grid{}
	var labels []string
	for _, p := range points {
		labels = append(labels, p.Label)
	}
	common, own := factor(labels)
	for k, n := 0, min(len(points), maxPoints); k < n; k++ {
		i := k * (len(points) - 1) / (n - 1)
		row, m, shown := fmt.Sprintf("%3d: %s", i, own[i]), points[i].Methods[method], 0
		for name, e := range estimatesOf(m) {
			if !isBound(name) && shown < maxEstimates {
				g.set(row, name, WithError(e))
				shown++
			}
		}
		if m.ESS != nil {
			g.set(row, "ESS", percent(*m.ESS))
		}
		g.set(row, "unreliable", strings.Join(unreliable(points[i]), ", "))
	}
	return common, method, g
}

// factor splits labels at their commas into the parts that all share and those of each.
func factor(labels []string) (common string, own []string) {
	shared := strings.Split(labels[0], ", ")
	for _, label := range labels {
		shared = slices.DeleteFunc(shared, func(part string) bool { return !slices.Contains(strings.Split(label, ", "), part) })
	}
	for _, label := range labels {
		own = append(own, strings.Join(slices.DeleteFunc(strings.Split(label, ", "), func(part string) bool { return slices.Contains(shared, part) }), ", "))
	}
	return strings.Join(shared, ", "), own
}
