package report

import (
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/nhmc-batch/nhmc/internal/result"
)

// With a line or two around them, these fill a screen.
const screenWidth, screenRows = 110, 16

// Summary returns the results as text for a terminal: one point in full, or a line for each point of a scan.
func Summary(r *result.Results, timing *result.Timing) string {
	var b strings.Builder
	if len(r.Points) == 1 {
		writePoint(&b, r.Points[0], timing.Points[0])
	} else {
		writeScan(&b, r)
	}
	return b.String()
}

func writePoint(b *strings.Builder, p result.Point, costs map[string]result.Cost) {
	b.WriteString(strings.TrimSpace(p.Label+"\n"+proposalLine(p, costs)) + "\n\n")
	g, diagnostics := estimateGrid(p), diagnosticGrid(p)
	diagnostics.Rows = slices.DeleteFunc(diagnostics.Rows, func(name string) bool { return strings.HasSuffix(name, "_samples") })
	all := len(g.Rows) + len(diagnostics.Rows)
	g.Rows = g.Rows[:min(len(g.Rows), max(screenRows/2, screenRows-len(diagnostics.Rows)))]
	for _, name := range diagnostics.Rows[:min(len(diagnostics.Rows), screenRows-len(g.Rows))] {
		for _, method := range diagnostics.Columns {
			g.set(name, method, diagnostics.Cell(name, method))
		}
	}
	hidden := all - len(g.Rows)
	for _, method := range methodsOf(p) {
		m := p.Methods[method]
		if m.ESS != nil {
			g.set("ESS", method, percent(*m.ESS))
		}
		if m.Acceptance != nil {
			g.set("acceptance", method, percent(*m.Acceptance))
		}
	}
	for _, method := range methodsOf(p) {
		m := p.Methods[method]
		g.set("effective samples", method, digits3(m.EffectiveSamples))
		g.set("  per core-second", method, digits(rate(m, costs[method]), 3))
		g.set("verdict", method, m.Verdict)
	}
	if g.write(b, ""); hidden > 0 {
		fmt.Fprintf(b, "\n%d more quantities are in the files.\n", hidden)
	}
	for _, w := range p.Warnings {
		b.WriteString("\nwarning:\n" + wrap(w))
	}
	for _, method := range methodsOf(p) {
		if warnings := p.Methods[method].Warnings; len(warnings) > 0 {
			b.WriteString("\n" + method + " is unreliable:\n")
			for _, w := range warnings {
				b.WriteString(wrap(w))
			}
		}
	}
}

// writeScan shows the first method's first few estimates, and names the methods that are unreliable.
func writeScan(b *strings.Builder, r *result.Results) {
	const maxEstimates = 4
	common, method, g := scanGrid(r.Points, screenRows+8, maxEstimates)
	count := fmt.Sprint(len(r.Points))
	if len(g.Rows) < len(r.Points) {
		count = fmt.Sprint(len(g.Rows), " of ", count)
	}
	fmt.Fprintf(b, "%s: %s points, by %s\n\n", common, count, method)
	g.write(b, "point")
	b.WriteString("\nThe other methods and observables, and the reasons for the verdicts, are in the files.\n")
}

func (g *grid) write(b *strings.Builder, corner string) {
	var aligned strings.Builder
	w := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', 0) // a Builder takes every write
	_, _ = fmt.Fprintln(w, corner+"\t"+strings.Join(g.Columns, "\t"))
	for _, row := range g.Rows {
		cells := []string{row}
		for _, column := range g.Columns {
			cells = append(cells, g.Cell(row, column))
		}
		_, _ = fmt.Fprintln(w, strings.Join(cells, "\t"))
	}
	_ = w.Flush()
	for line := range strings.Lines(aligned.String()) {
		b.WriteString(strings.TrimRight(line, " \n") + "\n")
	}
}

// wrap makes a list item of a sentence.
func wrap(sentence string) string {
	var b strings.Builder
	line := "  -"
	for word := range strings.FieldsSeq(sentence) {
		if len(line)+1+len(word) > screenWidth {
			b.WriteString(line + "\n")
			line = "   "
		}
		line += " " + word
	}
	return b.String() + line + "\n"
}
