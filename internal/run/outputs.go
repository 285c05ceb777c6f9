package run

import (
	"encoding/json"
	"io"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"sync"

	"github.com/nhmc-batch/nhmc/internal/analysis/report"
	"github.com/nhmc-batch/nhmc/internal/files/npy"
	"github.com/nhmc-batch/nhmc/internal/files/store"
	"github.com/nhmc-batch/nhmc/sched"
	"github.com/nhmc-batch/nhmc/train"
)

// outputs writes the files that users read, and notes their hashes.
type outputs struct {
	folder *folder // nil to write nothing
	mu     sync.Mutex
	hashes map[string]string
}

func newOutputs(f *folder) *outputs { return &outputs{folder: f, hashes: map[string]string{}} }

func (o *outputs) write(name string, content store.Content) error {
	if o.folder == nil {
		return nil
	}
	file := o.folder.path(name)
	if err := os.MkdirAll(filepath.Dir(file), 0o777); err != nil {
		return store.WriteError(filepath.Dir(file), err)
	}
	hash, err := store.Write(file, content)
	o.mu.Lock()
	defer o.mu.Unlock()
	o.hashes[name] = hash
	return err
}

func (o *outputs) training(p *point, s *train.State) error {
	model, err := p.job.Model(s.Best)
	if err == nil {
		err = o.write(path.Join(pointName(p.index), "model.nhmc"), model)
	}
	if err != nil {
		return err
	}
	curve := npy.Array{Format: npy.Format{Shape: []int{len(s.Curve), curveColumns}}, Values: curveNumbers(s.Curve)}
	return o.write(path.Join(pointName(p.index), "training.npy"), curve.Content())
}

func (o *outputs) sample(w *sched.Worker, p *point, s *sample) error {
	files, format := map[string]store.Content{}, npy.Format{Shape: s.shape()}
	for name, values := range s.records {
		files[name+".npy"] = format.Content(s.stored(values))
	}
	for c, column := range p.system.Columns() {
		files[column.Name+".npy"] = format.Content(s.stored(s.columns[c]))
	}
	if s.kept() > 0 {
		maps.Copy(files, p.configurationFiles(s))
	}
	names := slices.Sorted(maps.Keys(files))
	return w.For(len(names), func(_ *sched.Worker, i int) error {
		return o.write(path.Join(pointName(p.index), s.Name, names[i]), files[names[i]])
	})
}

func (o *outputs) summaries(outcome *report.Run) error {
	for name, content := range map[string]store.Content{
		timingFile:  func(w io.Writer) error { return indented(w).Encode(outcome.Timing) },
		csvFile:     func(w io.Writer) error { return report.CSV(w, &outcome.Results, outcome.Plots.ScanKey) },
		plotsFile:   func(w io.Writer) error { return json.NewEncoder(w).Encode(outcome.Plots) },
		resultsFile: func(w io.Writer) error { return indented(w).Encode(outcome.Results) },
	} {
		if err := o.write(name, content); err != nil {
			return err
		}
	}
	if o.folder == nil {
		return nil
	}
	_, err := store.Write(o.folder.path(ReportFile), outcome.Page)
	return err
}

func indented(w io.Writer) *json.Encoder {
	e := json.NewEncoder(w)
	e.SetIndent("", " ")
	return e
}
