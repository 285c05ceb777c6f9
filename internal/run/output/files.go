package output

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/nhmc-batch/nhmc/internal/analysis/report"
	"github.com/nhmc-batch/nhmc/internal/files/npy"
	"github.com/nhmc-batch/nhmc/internal/files/store"
	"github.com/nhmc-batch/nhmc/internal/heap"
	"github.com/nhmc-batch/nhmc/internal/run/checkpoint"
	"github.com/nhmc-batch/nhmc/internal/run/plan"
	"github.com/nhmc-batch/nhmc/sched"
)

// The files at the top of a run's folder, beside its job and its checkpoints.
const (
	resultsFile = "results.json"
	csvFile     = "results.csv"
	timingFile  = "timing.json"
	plotsFile   = "plots.json"

	// ReportFile is made from the other outputs. It has no hash, so that a later release may draw it better.
	ReportFile = "report.html"
)

// writer writes files into a run's folder, and notes their hashes.
type writer struct {
	dir    string // empty to write nothing
	mu     sync.Mutex
	hashes map[string]string
}

func (o *writer) write(name string, content store.Content) error {
	if o.dir == "" {
		return nil
	}
	file := filepath.Join(o.dir, name)
	if err := os.MkdirAll(filepath.Dir(file), 0o777); err != nil {
		return store.WriteError(filepath.Dir(file), err)
	}
	hash, err := store.Write(file, content)
	o.mu.Lock()
	defer o.mu.Unlock()
	o.hashes[name] = hash
	return err
}

// write writes a file into the point's folder.
func (c *conclusion) write(name string, content store.Content) error {
	return c.files.write(path.Join(plan.PointName(c.Index), name), content)
}

func (c *conclusion) writeTraining() error {
	chosen := &c.Tuning.Current
	model, err := c.job.ModelFile(c.construction(), chosen.Stages, chosen.Best, c.Tuning.Exploration)
	if err != nil {
		return err
	}
	if err := c.write("model.nhmc", model); err != nil {
		return err
	}
	curve := chosen.Curve
	table := npy.Format{Shape: []int{len(curve), checkpoint.CurveColumns}}
	return c.write("training.npy", npy.Array{Format: table, Values: checkpoint.CurveNumbers(curve)}.Content())
}

func (c *conclusion) writeSeries(w *sched.Worker, s *gathered) error {
	files := map[string]store.Content{}
	for name, values := range s.records {
		files[name+".npy"] = s.file(values)
	}
	if s.Kept() > 0 {
		maps.Copy(files, c.configurationFiles(s))
	}
	for i, name := range c.plan.Columns {
		files[distinctFile(files, name)] = s.file(s.columns[i])
	}
	names := slices.Sorted(maps.Keys(files))
	rows := c.System.Rows()
	return c.tiles.Each(w, rows, len(names), func(_ *sched.Worker, i int) error {
		defer heap.Trim(rows) // of a configuration that was converted
		return c.write(path.Join(s.Name, names[i]), files[names[i]])
	})
}

// distinctFile returns the name of a column's file. A user's variables may differ by case alone, which some file
// systems ignore, so a later one then gets a number, as in "A-2.npy".
func distinctFile(files map[string]store.Content, column string) string {
	name := column + ".npy"
	clashes := func(other string) bool { return strings.EqualFold(other, name) }
	others := slices.Collect(maps.Keys(files))
	for number := 2; slices.ContainsFunc(others, clashes); number++ {
		name = fmt.Sprintf("%s-%d.npy", column, number)
	}
	return name
}

// Finish writes the summaries of all points. It returns the hashes of all outputs.
func (r *Run) Finish() (map[string]string, error) {
	if r.job.Recipe.FromPrevious {
		r.sumLogZ()
	}
	o := &r.Outcome
	for name, content := range map[string]store.Content{
		timingFile:  func(w io.Writer) error { return indented(w).Encode(o.Timing) },
		csvFile:     func(w io.Writer) error { return report.CSV(w, &o.Results, r.job.Study.ScanKey) },
		plotsFile:   func(w io.Writer) error { return json.NewEncoder(w).Encode(o.Plots) },
		resultsFile: func(w io.Writer) error { return indented(w).Encode(o.Results) },
	} {
		if err := r.files.write(name, content); err != nil {
			return nil, err
		}
	}
	if r.files.dir == "" {
		return r.files.hashes, nil
	}
	_, err := store.Write(filepath.Join(r.files.dir, ReportFile), o.Page)
	return r.files.hashes, err
}

func indented(w io.Writer) *json.Encoder {
	e := json.NewEncoder(w)
	e.SetIndent("", " ")
	return e
}
