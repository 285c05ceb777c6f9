package report

import (
	"maps"
	"slices"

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

// pointGrid has a column for each method, with its estimates, its diagnostics and its cost.
func pointGrid(p result.Point, costs map[string]result.Cost) *grid {
	g := &grid{Columns: methodsOf(p)}
	each := func(visit func(name string, m result.Method)) {
		for _, name := range methodsOf(p) {
			visit(name, p.Methods[name])
		}
	}
	each(func(method string, m result.Method) {
		for name, e := range estimatesOf(m) {
			g.set(name, method, WithError(e))
			if e.Exact != nil {
				g.set(name, "exact", short(*e.Exact))
			}
		}
		for _, name := range slices.Sorted(maps.Keys(m.Diagnostics)) {
			g.set(name, method, digits(float64(m.Diagnostics[name]), 3))
		}
	})
	each(func(method string, m result.Method) {
		if m.ESS != nil {
			g.set("ESS", method, percent(*m.ESS))
		}
		if m.Acceptance != nil {
			g.set("acceptance", method, percent(*m.Acceptance))
		}
	})
	each(func(method string, m result.Method) {
		g.set("effective samples", method, digits(float64(m.EffectiveSamples), 3))
		g.set("  per core-second", method, digits(float64(m.EffectiveSamples)/costs[method].CoreSeconds, 3))
		g.set("verdict", method, m.Verdict)
	})
	return g
}
