package checkpoint

import (
	"encoding/json"
	"strconv"

	"github.com/nhmc-batch/nhmc/internal/files/store"
	"github.com/nhmc-batch/nhmc/internal/run/plan"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/train"
)

// A checkpoint starts with a record for its header. Then each part of the work has a record of counters, which is
// followed by records for its arrays.

const headerRecord = "run"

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
	text, err := json.Marshal(l.Header)
	records := []store.Record{{Name: headerRecord, Text: string(text)}}
	for point := range l.training {
		if s.isWhole() || s.point == point {
			records = append(records, l.encodeTraining(point)...)
		}
	}
	if s.point == noPoint {
		records = append(records, l.encodeUnits(s.shard)...)
	}
	return records, err
}

func encodePart(name string, counters []float64, arrays ...[]float64) []store.Record {
	records := []store.Record{{Name: name, Numbers: counters}}
	for i, a := range arrays {
		records = append(records, store.Record{Name: name + "/" + strconv.Itoa(i), Numbers: a})
	}
	return records
}

func (l *Ledger) encodeTraining(point int) []store.Record {
	s := l.training[point]
	if s == nil {
		return nil
	}
	name := plan.PointName(point) + "/" + plan.Training
	counters := []float64{s.BestLoss, float64(s.Skipped), float64(s.Busy)}
	return encodePart(name, counters, s.Params, s.Mean, s.Square, s.Best, CurveNumbers(s.Curve))
}

func (l *Ledger) encodeUnits(shard plan.Shard) (records []store.Record) {
	l.Plan.Each(shard, func(id plan.UnitID, s plan.Series) {
		u := l.Unit(id)
		if u.Done == 0 {
			return
		}
		name := plan.PointName(id.Point) + "/" + s.Name + "/" + strconv.Itoa(id.Unit)
		counters := []float64{float64(u.Done), float64(u.Forces), float64(u.Busy)}
		part := encodePart(name, counters, kernels.Flat(u.State), kernels.Flat(u.Values), kernels.Flat(u.Kept))
		records = append(records, part...)
	})
	return records
}
