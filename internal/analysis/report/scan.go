package report

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/nhmc-batch/nhmc/internal/analysis/figure"
	"github.com/nhmc-batch/nhmc/internal/result"
)

// scan collects the plots of a scan: one for each quantity, with a series for each method.
type scan struct {
	key   string
	units map[string]string
	plots []figure.Plot
}

func (s *scan) add(quantity, name string, style figure.Style, x, y result.Number, err ...result.Number) {
	title := quantity + " against " + s.key
	at := slices.IndexFunc(s.plots, func(p figure.Plot) bool { return p.Title == title })
	if at < 0 {
		at, s.plots = len(s.plots), append(s.plots, figure.Plot{Title: title, X: figure.Axis(s.key, s.units[s.key]), Y: figure.Axis(quantity, s.units[quantity])})
	}
	p := &s.plots[at]
	if at = slices.IndexFunc(p.Series, func(s figure.Series) bool { return s.Name == name }); at < 0 {
		at, p.Series = len(p.Series), append(p.Series, figure.Series{Name: name, Style: style})
	}
	series := &p.Series[at]
	series.X, series.Y, series.Error = append(series.X, x), append(series.Y, y), append(series.Error, err...)
}

func (r *Run) scanPlots() []figure.Plot {
	s := &scan{key: r.Plots.ScanKey, units: map[string]string{"ESS": "%"}}
	for name, unit := range r.Plots.Units {
		s.units[name] = unit
	}
	coupling := func(p result.Point) result.Number {
		v, _ := strconv.ParseFloat(string(p.Target[s.key]), 64) // the run wrote it
		return result.Number(v)
	}
	for _, p := range slices.SortedStableFunc(slices.Values(r.Results.Points), func(a, b result.Point) int { return cmp.Compare(coupling(a), coupling(b)) }) {
		for _, method := range methodsOf(p) {
			m, x := p.Methods[method], coupling(p)
			for name, e := range estimatesOf(m) {
				if isBound(name) {
					continue
				}
				if s.add(name, method, figure.Points, x, e.Value, e.Error); e.Raw != nil {
					s.add(name, figure.Raw, figure.Line, x, *e.Raw)
				}
				if e.Exact != nil {
					s.add(name, figure.Exact, figure.Line, x, *e.Exact)
				}
			}
			if m.ESS != nil {
				s.add("ESS", method, figure.Points, x, 100**m.ESS)
			}
		}
	}
	return s.plots
}
