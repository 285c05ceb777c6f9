package report

import (
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/nhmc-batch/nhmc/internal/result"
)

const screenWidth = 110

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
	b.WriteString(p.Label + "\n")
	if t := p.Training; t != nil {
		fmt.Fprintf(b, "%s proposal: %d parameters, %d training steps in %.3g core-seconds", t.Family, t.Parameters, t.Steps, costs["train"].CoreSeconds)
		if t.Skipped > 0 {
			fmt.Fprintf(b, ", %d of them skipped as not finite", t.Skipped)
		}
		b.WriteString("\n")
	}
	b.WriteString("\n")
	pointGrid(p, costs).write(b, "")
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
	const mostEstimates = 4
	method, g := methodsOf(r.Points[0])[0], &grid{}
	var labels []string
	for _, p := range r.Points {
		labels = append(labels, p.Label)
	}
	common, own := factor(labels)
	for i, p := range r.Points {
		row, m, shown := fmt.Sprintf("%3d  %s", i, own[i]), p.Methods[method], 0
		for name, e := range estimatesOf(m) {
			if name != "elbo" && shown < mostEstimates {
				g.set(row, name, WithError(e))
				shown++
			}
		}
		if m.ESS != nil {
			g.set(row, "ESS", percent(*m.ESS))
		}
		unreliable := slices.DeleteFunc(methodsOf(p), func(name string) bool { return p.Methods[name].Verdict == result.OK })
		g.set(row, "unreliable", strings.Join(unreliable, ", "))
	}
	fmt.Fprintf(b, "%s: %d points, by %s\n\n", common, len(r.Points), method)
	g.write(b, "point")
	b.WriteString("\nThe other methods and observables, and the reasons for the verdicts, are in the files.\n")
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
