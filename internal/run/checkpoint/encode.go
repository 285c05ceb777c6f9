package checkpoint

import (
	"encoding/json"
	"errors"
	"strconv"

	"github.com/nhmc-batch/nhmc/internal/files/store"
	"github.com/nhmc-batch/nhmc/internal/run/plan"
	"github.com/nhmc-batch/nhmc/internal/tuning"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/train"
)

// A checkpoint starts with a record for its header. Then each part of the work has a record of counters, which is
// followed by records for its arrays.

const (
	headerRecord = "run"
	sizesPart    = "sizes"
)

// The arrays of a unit.
const (
	stateArray = iota
	valuesArray
	tilesArray     // kept configurations as whole tiles. It is read from older checkpoints, and written empty
	firstKeptArray // one follows for each step that has kept configurations
)

// CurveColumns is how many numbers describe a step of training.
const CurveColumns = 4

// CurveNumbers returns a training curve as a table, step after step.
func CurveNumbers(curve []train.Record) []float64 {
	numbers := make([]float64, 0, CurveColumns*len(curve))
	for _, r := range curve {
		numbers = append(numbers, r.MeanWork, r.WorkVariance, r.ESS, r.ValidationESS)
	}
	return numbers
}

// encode returns what a slot holds of the ledger.
func (l *Ledger) encode(s Slot) ([]store.Record, error) {
	var errs []error
	text := func(encoded []byte, err error) string {
		errs = append(errs, err)
		return string(encoded)
	}
	records := []store.Record{{Name: headerRecord, Text: text(json.Marshal(l.Header))}}
	for point, state := range l.tunings {
		if state != nil && (s.isWhole() || s.point == point) {
			part := encodeTuning(point, state)
			part[0].Text = text(json.Marshal(state))
			records = append(records, part...)
		}
	}
	if s.point != noPoint {
		return records, errors.Join(errs...)
	}
	for point, p := range l.points {
		if p.sizes != nil {
			name := plan.PointName(point) + "/" + sizesPart
			records = append(records, store.Record{Name: name, Text: text(json.Marshal(p.sizes))})
		}
	}
	return append(records, l.encodeUnits(s.shard)...), errors.Join(errs...)
}

func encodePart(name string, counters []float64, arrays ...[]float64) []store.Record {
	records := []store.Record{{Name: name, Numbers: counters}}
	for i, a := range arrays {
		records = append(records, store.Record{Name: name + "/" + strconv.Itoa(i), Numbers: a})
	}
	return records
}

func encodeTuning(point int, s *tuning.State) []store.Record {
	a := &s.Current
	counters := []float64{a.BestLoss, float64(a.Skipped), float64(s.Busy)}
	arrays := [][]float64{a.Params, a.Mean, a.Square, a.Best, CurveNumbers(a.Curve)}
	if rival := s.Incumbent; rival != nil {
		arrays = append(arrays, []float64{float64(rival.Skipped)}, rival.Best, CurveNumbers(rival.Curve))
	}
	if s.Exploration != nil {
		arrays = append(arrays, s.Exploration)
	}
	return encodePart(plan.PointName(point)+"/"+plan.Training, counters, arrays...)
}

func (l *Ledger) encodeUnits(shard plan.Shard) (records []store.Record) {
	l.each(shard, func(id plan.UnitID, s plan.Series) {
		u := l.Unit(id)
		if u.Done == 0 {
			return
		}
		name := plan.PointName(id.Point) + "/" + s.Name + "/" + strconv.Itoa(id.Unit)
		counters := []float64{float64(u.Done), float64(u.Forces), float64(u.Busy)}
		arrays := [][]float64{stateArray: kernels.Flat(u.State), valuesArray: kernels.Flat(u.Values), tilesArray: nil}
		records = append(records, encodePart(name, counters, append(arrays, u.Kept...)...)...)
	})
	return records
}
