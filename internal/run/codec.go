package run

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nhmc-batch/nhmc/internal/files/store"
	"github.com/nhmc-batch/nhmc/internal/job"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/train"
)

// docs/formats.md describes the records of a checkpoint. Each part of the work has a record of counters, which is
// followed by records for its arrays.

const (
	headerRecord = "run"
	trainingPart = "train"
	curveColumns = 4
)

func (l *ledger) encodeHeader() (store.Record, error) {
	text, err := json.Marshal(l.header)
	return store.Record{Name: headerRecord, Text: string(text)}, err
}

func decodeHeader(records []store.Record) (h header, err error) {
	if len(records) == 0 || records[0].Name != headerRecord {
		return h, errors.New("it is not a checkpoint")
	}
	if err := json.Unmarshal([]byte(records[0].Text), &h); err != nil {
		return h, err
	}
	if len(h.Plan.Labels) == 0 || len(h.Plan.Series) > 2*len(methods) || slices.ContainsFunc(h.Plan.Series, func(s series) bool {
		return min(s.Width, s.Samples, s.Every) < 1 || s.Width > job.MaxChains || s.Samples > maxSteps || s.BurnIn < 0 || s.BurnIn > maxSteps
	}) {
		return h, errors.New("its plan is not possible")
	}
	return h, nil
}

// maxSteps keeps counts exact in the float64 that they are stored in.
const maxSteps = 1 << 52

func curveNumbers(curve []train.Record) []float64 {
	numbers := make([]float64, 0, curveColumns*len(curve))
	for _, r := range curve {
		numbers = append(numbers, r.MeanWork, r.WorkVariance, r.ESS, r.ValidationESS)
	}
	return numbers
}

func part(name string, counters []float64, arrays ...[]float64) []store.Record {
	records := []store.Record{{Name: name, Numbers: counters}}
	for i, a := range arrays {
		records = append(records, store.Record{Name: name + "/" + strconv.Itoa(i), Numbers: a})
	}
	return records
}

func (l *ledger) encodeTraining(point int) []store.Record {
	s := l.training[point]
	if s == nil {
		return nil
	}
	counters := []float64{s.BestLoss, float64(s.Skipped), float64(s.Busy)}
	return part(pointName(point)+"/"+trainingPart, counters, s.Params, s.Mean, s.Square, s.Best, curveNumbers(s.Curve))
}

func (l *ledger) encodeUnits(shard Shard) (records []store.Record) {
	l.Plan.each(shard, func(id unitID, s series) {
		if u := l.unit(id); u.done > 0 {
			name := pointName(id.point) + "/" + s.Name + "/" + strconv.Itoa(id.unit)
			counters := []float64{float64(u.done), float64(u.forces), float64(u.busy)}
			records = append(records, part(name, counters, kernels.Flat(u.state), kernels.Flat(u.series), kernels.Flat(u.kept))...)
		}
	})
	return records
}

// merge takes from a checkpoint's records each part that is further on than the ledger's. Units of other shards are
// passed over.
func (l *ledger) merge(records []store.Record, shard Shard) error {
	for records = records[1:]; len(records) > 0; {
		name := records[0].Name
		var numbers [][]float64
		for len(records) > 0 && (numbers == nil || strings.HasPrefix(records[0].Name, name+"/")) {
			numbers, records = append(numbers, records[0].Numbers), records[1:]
		}
		id, training, ok := l.Plan.parse(name)
		switch {
		case ok && training:
			ok = l.mergeTraining(id.point, numbers)
		case ok && shard.owns(&l.Plan, id):
			ok = l.mergeUnit(id, numbers)
		}
		if !ok {
			return fmt.Errorf("its record %q does not fit its job", name)
		}
	}
	return nil
}

// parse returns the part of the plan that a record's name is in.
func (p *plan) parse(name string) (id unitID, training, ok bool) {
	words := append(strings.Split(strings.TrimPrefix(name, "point-"), "/"), "", "")
	var err error
	if id.point, err = strconv.Atoi(words[0]); err != nil || id.point < 0 || id.point >= len(p.Labels) {
		return id, false, false
	}
	if words[1] == trainingPart {
		return id, true, id.point < p.models()
	}
	id.series = slices.IndexFunc(p.Series, func(s series) bool { return s.Name == words[1] })
	id.unit, err = strconv.Atoi(words[2])
	return id, false, id.series >= 0 && err == nil && id.unit >= 0 && id.unit < p.Series[id.series].units()
}

func (l *ledger) mergeTraining(point int, numbers [][]float64) bool {
	if len(numbers) != 6 || len(numbers[0]) != 3 || len(numbers[5])%curveColumns != 0 ||
		slices.ContainsFunc(numbers[2:5], func(a []float64) bool { return len(a) != len(numbers[1]) }) {
		return false
	}
	s := &train.State{
		BestLoss: numbers[0][0], Skipped: int(numbers[0][1]), Busy: time.Duration(numbers[0][2]),
		Params: numbers[1], Mean: numbers[2], Square: numbers[3], Best: numbers[4],
	}
	for r := range slices.Chunk(numbers[5], curveColumns) {
		s.Curve = append(s.Curve, train.Record{MeanWork: r[0], WorkVariance: r[1], ESS: r[2], ValidationESS: r[3]})
	}
	if len(s.Curve) >= l.trainingSteps(point) {
		l.training[point] = s
	}
	return true
}

func (l *ledger) mergeUnit(id unitID, numbers [][]float64) bool {
	if len(numbers) != 4 || len(numbers[0]) != 3 || !(numbers[0][0] <= float64(l.Plan.Series[id.series].steps(id.unit))) ||
		slices.ContainsFunc(numbers[1:], func(a []float64) bool { return len(a)%kernels.Lanes != 0 }) {
		return false
	}
	if u, done := l.unit(id), int(numbers[0][0]); done > u.done {
		*u = unit{done, int(numbers[0][1]), time.Duration(numbers[0][2]), kernels.Rows(numbers[1]), kernels.Rows(numbers[2]), kernels.Rows(numbers[3])}
	}
	return true
}
