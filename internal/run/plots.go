package run

import (
	"cmp"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/analysis/figure"
	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/job"
	"github.com/nhmc-batch/nhmc/internal/result"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
	"github.com/nhmc-batch/nhmc/sched"
	"github.com/nhmc-batch/nhmc/train"
)

// These keep a report small, and quick to make.
const (
	maxPlottedPoints = 12
	maxPlottedValues = 1 << 16
	curvePoints      = 300
)

// plotted reports whether a point has plots of its own: those of a long scan are evenly spread over it.
func (p *point) plotted() bool {
	last, n := len(p.Plan.Labels)-1, maxPlottedPoints-1
	return p.folder != nil && (last <= n || p.index == 0 || p.index*n/last != (p.index-1)*n/last)
}

// excerpt copies what the plots need of a sample, so that the rest can be freed: its first paths or whole chains.
func (s *sample) excerpt() *sample {
	e, n := &sample{records: map[string][]float64{}}, min(s.Samples, maxPlottedValues)
	if length := s.Samples / s.Width; s.Chained {
		e.Width = max(1, n/length)
		n = e.Width * length
	}
	for name, values := range s.records {
		e.records[name] = slices.Clone(values[:n])
	}
	for _, column := range s.columns {
		e.columns = append(e.columns, slices.Clone(column[:n]))
	}
	return e
}

// shown is what the plots have of a method.
type shown struct {
	*sample
	measured []system.Measured // empty for a method without observables
}

func (p *point) show(m result.Method, name string, samples []*sample) (all []shown) {
	for i := 0; p.plotted() && i < len(samples); i++ {
		all = append(all, shown{sample: samples[i].excerpt()})
		if len(m.Observables) > 0 {
			all[i].measured = []system.Measured{p.measured(name, all[i].sample, p.keptOf(samples[i]))}
		}
	}
	return all
}

// plots returns a point's figures.
func (p *point) plots(w *sched.Worker, found result.Point, samples []shown) []figure.Plot {
	var measured []system.Measured
	for _, s := range samples {
		measured = append(measured, s.measured...)
	}
	var plots []figure.Plot
	if p.Plan.TrainSteps > 0 {
		plots = trainingPlots(p.state.Curve)
	}
	tile, column := p.tiles.On(w, kernels.Stream{Key: p.key("plots")}), p.system.Columns()[0]
	plots = slices.Concat(plots, []figure.Plot{workPlot(found, samples)}, chainPlots(column, measured), nil)
	for _, c := range append([]int{0}, p.system.Histograms...) {
		plots = append(plots, histogram(tile, p.system, measured, c))
	}
	if p.system.Plots != nil && measured != nil {
		plots = append(plots, p.system.Plots(tile, measured)...)
	}
	return slices.DeleteFunc(plots, func(plot figure.Plot) bool { return plot.Series == nil && plot.Surface == nil })
}

func trainingPlots(curve []train.Record) []figure.Plot {
	variance, batch := figure.Series{Name: "batch", Style: figure.Line}, figure.Series{Name: "batch", Style: figure.Line}
	validation, size := figure.Series{Name: "validation", Style: figure.Points}, ceilDiv(len(curve), curvePoints)
	for first := 0; first < len(curve); first += size {
		var variances, sizes []float64
		for i, r := range curve[first:min(first+size, len(curve))] {
			if variances, sizes = append(variances, r.WorkVariance), append(sizes, 100*r.ESS); stats.Finite(r.ValidationESS) {
				validation.Add(float64(first+i+1), 100*r.ValidationESS)
			}
		}
		slices.Sort(variances)
		slices.Sort(sizes)
		variance.Add(float64(first+len(sizes)), variances[len(sizes)/2])
		batch.Add(float64(first+len(sizes)), sizes[len(sizes)/2])
	}
	return []figure.Plot{
		{Title: "Training: variance of the work", X: "step", Y: "Var W (kT²)", LogY: true, Series: []figure.Series{variance},
			Caption: "If it is still falling at the end, more train.steps would raise the ESS."},
		{Title: "Training: effective sample size", X: "step", Y: "ESS (%)", Series: []figure.Series{batch, validation},
			Caption: "A small batch overstates a low ESS."},
	}
}

func workPlot(found result.Point, samples []shown) figure.Plot {
	plot := figure.Plot{
		Title: "Forward and reverse work", X: "W (kT)", Y: "probability density",
		Caption: "The two cross at -log Z. The more they overlap, the better. Reverse paths need the method roundtrip or bar.",
	}
	var work []figure.Weighted
	for i, record := range []string{paths.Work, paths.ReverseWork} {
		if at := slices.IndexFunc(samples, func(s shown) bool { return s.records[record] != nil }); at >= 0 {
			work = append(work, figure.Weighted{Name: []string{"forward", "reverse"}[i], Values: samples[at].records[record]})
		}
	}
	plot.Series = figure.Densities(work...)
	snis, bar := found.Methods[job.SNIS], found.Methods[job.BAR]
	if logZ := cmp.Or(snis.LogZ, snis.DeltaLogZ, bar.LogZ, bar.DeltaLogZ); logZ != nil && plot.Series != nil {
		plot.Series = append(plot.Series, figure.Series{Name: "-log Z", Style: figure.Mark, X: []result.Number{-logZ.Value}})
	}
	return plot
}

func chainPlots(column phase.Column, measured []system.Measured) []figure.Plot {
	traces := figure.Plot{
		Title: "Traces of " + column.Name, X: "transition", Y: figure.Axis(column.Name, column.Unit),
		Caption: "The first transitions of one chain of each method. Flat stretches are rejections.",
	}
	memory := figure.Plot{
		Title: "Autocorrelation of " + column.Name, X: "lag (transitions)", Y: "autocorrelation (dimensionless)",
		Caption: "Within each chain, so one that is stuck in a mode can look fast. Transitions also differ in cost.",
	}
	var correlations [][]float64
	reach := 10
	for _, m := range measured {
		if m.Chains == 0 {
			continue
		}
		chains, trace := stats.Chains{Values: m.Columns[0], Count: m.Chains}, figure.Series{Name: m.Method, Style: figure.Line}
		for i, v := range chains.Chain(0)[:min(chains.Length(), curvePoints/2)] {
			trace.Add(float64(i+1), v)
		}
		rho := chains.Autocorrelation()
		traces.Series, correlations = append(traces.Series, trace), append(correlations, rho[:len(rho)/2])
		reach = max(reach, 2*slices.IndexFunc(append(slices.Clone(rho[:len(rho)/2]), 0), func(r float64) bool { return r < 0.05 }))
	}
	for i, rho := range correlations {
		series := figure.Series{Name: traces.Series[i].Name, Style: figure.Line}
		for lag := 0; lag < min(reach+1, len(rho)); lag += 1 + reach/curvePoints {
			series.Add(float64(lag), rho[lag])
		}
		memory.Series = append(memory.Series, series)
	}
	return []figure.Plot{traces, memory}
}

// histogram shows a column as the proposal alone, each method and the reference have it.
func histogram(t *phase.Tile, s *system.System, measured []system.Measured, column int) figure.Plot {
	var samples []figure.Weighted
	for _, m := range measured {
		if m.Weights != nil {
			samples = append(samples, figure.Weighted{Name: figure.Raw, Values: m.Columns[column]})
		}
		samples = append(samples, m.Weighted(column))
	}
	if s.Reference != nil && samples != nil {
		samples = append(samples, figure.Weighted{Name: figure.Reference, Values: s.Reference(t)[column]})
	}
	c := s.Columns()[column]
	return figure.Plot{
		Title: "Raw and corrected " + c.Name, X: figure.Axis(c.Name, c.Unit), Y: "probability density", Series: figure.Densities(samples...),
		Caption: "raw is the proposal without its weights. The methods should agree with each other, and with any reference.",
	}
}
