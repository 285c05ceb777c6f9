package run

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/ensemble"
	"github.com/nhmc-batch/nhmc/internal/job"
	"github.com/nhmc-batch/nhmc/internal/result"
	"github.com/nhmc-batch/nhmc/internal/run/plan"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/sched"
)

// Measurement is what one configuration gives.
type Measurement struct {
	Energy      result.Number            `json:"energy"`
	Observables map[string]result.Number `json:"observables"`
	Forces      json.RawMessage          `json:"forces,omitempty"` // nested lists
}

// Measure evaluates configurations from elsewhere on the first point of a job.
func Measure(ctx context.Context, j *job.Job, values []float64, forces bool) ([]Measurement, error) {
	open := j.Study.Files.Foreign
	if open == nil {
		open = j.Study.Points[0].Open
	}
	s := open()
	rows := s.Rows()
	if err := ensemble.CheckFinite(values, rows); err != nil {
		return nil, err
	}
	pool := sched.New(0)
	tiles := phase.NewTiles(kernels.Best(), pool.Workers())
	tiles.Seed = j.Seed
	key := plan.Key(j.Seed, 0, "measure")
	evaluator := ensemble.Evaluator{Target: s.Target, Observer: s.Observer, Forces: forces}
	found := make([]Measurement, len(values)/rows)
	parts := slices.Collect(slices.Chunk(values, kernels.Lanes*rows))
	return found, pool.Run(ctx, func(w *sched.Worker) error {
		return w.For(len(parts), func(w *sched.Worker, i int) error {
			t := tiles.On(w, kernels.Stream{Key: key, Path: uint32(i * kernels.Lanes)})
			evaluator.Each(t, ensemble.Listed(parts[i], rows), func(v *ensemble.Evaluation) {
				for l := range v.Lanes {
					found[i*kernels.Lanes+l] = measurement(v, l, s.Columns(), j.Study.Files.ForceShape())
				}
			})
			return nil
		})
	})
}

func measurement(v *ensemble.Evaluation, lane int, columns []phase.Column, forceShape []int) Measurement {
	m := Measurement{Energy: result.Number(v.Energy[lane]), Observables: map[string]result.Number{}}
	for c, column := range columns {
		m.Observables[column.Name] = result.Number(v.Columns[c][lane])
	}
	if v.Force != nil {
		m.Forces = nest(nil, v.Force, lane, forceShape)
	}
	return m
}

// nest appends one lane of some rows as JSON lists of the given shape.
func nest(text []byte, rows []kernels.Row, lane int, shape []int) []byte {
	if len(shape) == 0 {
		number, _ := result.Number(rows[0][lane]).MarshalJSON() // every number has a form
		return append(text, number...)
	}
	separator := byte('[')
	for part := range slices.Chunk(rows, len(rows)/shape[0]) {
		text = nest(append(text, separator), part, lane, shape[1:])
		separator = ','
	}
	return append(text, ']')
}
