package report

import (
	_ "embed"
	"html/template"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/analysis/figure"
	"github.com/nhmc-batch/nhmc/internal/result"
)

// Run is what a finished run stores for its report.
type Run struct {
	Results result.Results
	Timing  result.Timing
	Plots   Plots
}

// Plots is the content of plots.json.
type Plots struct {
	Job     string            `json:"job"` // as TOML, with its input files named without their folders
	ScanKey string            `json:"scan_key"`
	Units   map[string]string `json:"units"`  // of the quantities that have one
	Points  [][]figure.Plot   `json:"points"` // null for a point of a long scan that has none
}

//go:embed page.html
var pageText string

type page struct {
	*Run
	Title      string
	Unreliable int
	Verdicts   int
	Scan       *grid
	Method     string // of the scan's table
	Figures    []drawing
	Points     []pointSection
}

type drawing struct {
	figure.Plot
	SVG template.HTML
}

type pointSection struct {
	result.Point
	Index             int
	Proposal          string
	Estimates, Checks *grid
	Verdicts          []verdict
	Figures           []drawing
}

type verdict struct {
	Name string
	result.Method
	Rate  string // effective samples per core-second
	Share int    // of the best rate, in per cent
}

// Page writes the report as one HTML file that needs no other.
func (r *Run) Page(w io.Writer) (err error) {
	p := page{Run: r, Title: r.Results.Points[0].Label}
	drawn := func(plots []figure.Plot) (drawings []drawing) {
		for i := 0; i < len(plots) && err == nil; i++ {
			d := drawing{Plot: plots[i]}
			d.SVG, err = svg(d.Plot)
			drawings = append(drawings, d)
		}
		return drawings
	}
	if len(r.Results.Points) > 1 {
		p.Title, p.Method, p.Scan = scanGrid(r.Results.Points, everything, everything)
		p.Figures = drawn(r.scanPlots())
	}
	for i, point := range r.Results.Points {
		costs := r.Timing.Points[i]
		section := pointSection{point, i, proposalLine(point, costs), estimateGrid(point), diagnosticGrid(point), verdicts(point, costs), drawn(r.Plots.Points[i])}
		p.Points, p.Verdicts = append(p.Points, section), p.Verdicts+len(point.Methods)
		p.Unreliable += len(unreliable(point))
	}
	if err != nil {
		return err
	}
	t, err := template.New("page").Funcs(template.FuncMap{"join": strings.Join, "unreliable": unreliable, "digits": digits3, "percent": percent}).Parse(pageText)
	if err != nil {
		return err
	}
	return t.Execute(w, p)
}

func verdicts(p result.Point, costs map[string]result.Cost) (all []verdict) {
	rates := map[string]float64{}
	for name, m := range p.Methods {
		rates[name] = rate(m, costs[name])
	}
	best := slices.Max(append(slices.Collect(maps.Values(rates)), 1e-300))
	for _, name := range methodsOf(p) {
		all = append(all, verdict{name, p.Methods[name], digits(rates[name], 3), int(100 * rates[name] / best)})
	}
	return all
}
