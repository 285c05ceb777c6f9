package run

import (
	"context"
	"encoding/json"
	"path/filepath"
	"slices"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
	"github.com/nhmc-batch/nhmc/internal/analysis/figure"
	"github.com/nhmc-batch/nhmc/internal/analysis/report"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/result"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
	"github.com/nhmc-batch/nhmc/sched"
)

// conclude estimates from the finished ledger and writes the outputs. It returns their hashes.
func (r *runner) conclude(ctx context.Context) (*report.Run, map[string]string, error) {
	points := len(r.Plan.Labels)
	o := &report.Run{
		Results: result.Results{Format: result.Format, Points: make([]result.Point, points)},
		Timing:  result.Timing{Kernels: r.Kernels.Name(), Workers: r.pool.Workers(), Points: make([]map[string]result.Cost, points)},
		Plots:   report.Plots{Job: keys.Format(withoutFolders(r.job.Settings)), ScanKey: r.job.Study.ScanKey, Points: make([][]figure.Plot, points)},
	}
	out := newOutputs(r.folder)
	err := r.pool.Run(ctx, func(w *sched.Worker) error {
		return w.For(points, func(w *sched.Worker, index int) error {
			p, err := r.open(index)
			if err != nil {
				return err
			}
			if index == 0 {
				o.Plots.Units = units(p.system.Columns())
			}
			return p.conclude(w, o, out)
		})
	})
	if err == nil {
		err = out.summaries(o)
	}
	return o, out.hashes, err
}

func units(columns []phase.Column) map[string]string {
	units := map[string]string{}
	for _, c := range columns {
		if c.Unit != "" {
			units[c.Name] = c.Unit
		}
	}
	return units
}

// conclude fills in the point's part of a run.
func (p *point) conclude(w *sched.Worker, o *report.Run, out *outputs) error {
	point := result.Point{Label: p.Plan.Labels[p.index], Target: p.targetKeys(), Methods: map[string]result.Method{}}
	if p.system.Review != nil {
		point.Warnings = p.system.Review(p.tiles.On(w, kernels.Stream{}))
	}
	costs := map[string]result.Cost{}
	if s := p.state; p.Plan.Trains {
		point.Training = &result.Training{Family: p.job.Family, Parameters: len(s.Best), Steps: len(s.Curve), Skipped: s.Skipped}
		if len(s.Curve) > 0 && p.index < p.Plan.models() && slices.Equal(s.Best, p.start) {
			point.Warnings = append(point.Warnings, "training did not beat its starting parameters on the validation paths, so those were kept: "+
				"try a lower train.learning_rate, or more train.validation_paths")
		}
		costs[trainingPart] = result.Cost{CoreSeconds: s.Busy.Seconds() * float64(p.Plan.models()) / float64(len(p.Plan.Labels))}
		if err := out.training(p, s); err != nil {
			return err
		}
	}
	names, samplers := p.job.Sampling.Methods, p.samplers()
	found, spent, excerpts := make([]result.Method, len(names)), make([]result.Cost, len(names)), make([][]shown, len(names))
	work := make([]drawnWork, len(names))
	err := w.For(len(names), func(w *sched.Worker, m int) error {
		var samples []*sample
		for i, s := range p.Plan.Series {
			if s.Method == names[m] {
				samples = append(samples, p.gather(w, i, samplers[i]))
			}
		}
		found[m] = methods[names[m]].estimate(w, p, samples)
		p.diagnose(w, &found[m], names[m], samples[0])
		excerpts[m] = p.show(found[m], names[m], samples)
		work[m] = drawnWork{samples[0].records[paths.Work], samples[len(samples)-1].records[paths.ReverseWork]}
		for _, s := range samples {
			found[m].ForceEvaluations += s.forces
			spent[m].CoreSeconds += s.busy.Seconds()
			if err := out.sample(w, p, s); err != nil {
				return err
			}
		}
		return nil
	})
	checkCover(found, work)
	for m, name := range names {
		point.Methods[name], costs[name] = found[m], spent[m]
	}
	if o.Results.Points[p.index], o.Timing.Points[p.index] = point, costs; err == nil && p.plotted() {
		o.Plots.Points[p.index] = p.plots(w, point, slices.Concat(excerpts...))
	}
	return err
}

// drawnWork is that of a method's paths, in each direction that it has.
type drawnWork struct {
	forward, reverse []float64
}

// checkCover holds the methods that draw only forward paths against the reverse paths of those that are reliable.
func checkCover(found []result.Method, work []drawnWork) {
	var reverse []float64
	for m, w := range work {
		if found[m].Verdict == result.OK && len(w.reverse) > len(reverse) {
			reverse = w.reverse
		}
	}
	for m, w := range work {
		if w.forward != nil && w.reverse == nil && reverse != nil {
			found[m] = estimate.CheckCover(found[m], w.forward, reverse)
		}
	}
}

// targetKeys returns the keys of [target] at this point.
func (p *point) targetKeys() map[string]json.RawMessage {
	target := map[string]json.RawMessage{}
	for _, s := range withoutFolders(p.job.Settings) {
		key, ok := strings.CutPrefix(s.Key, "target.")
		switch {
		case !ok || s.Value == "":
		case key == p.job.Study.ScanKey:
			target[key] = json.RawMessage(keys.FormatFloat(p.job.Study.Points[p.index].Coupling))
		default:
			target[key] = json.RawMessage(s.Value)
		}
	}
	return target
}

// withoutFolders names input files alone, so that outputs do not depend on where a job ran.
func withoutFolders(settings []keys.Setting) []keys.Setting {
	settings = slices.Clone(settings)
	for i, s := range settings {
		if s.Hash != "" {
			settings[i].Value = keys.Quote(filepath.Base(s.Text()))
		}
	}
	return settings
}
