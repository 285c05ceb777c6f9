package checkpoint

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
	"github.com/nhmc-batch/nhmc/internal/run/plan"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/train"
)

// maxSteps keeps counts exact in the float64 that they are stored in.
const maxSteps = 1 << 52

func decodeHeader(records []store.Record) (h Header, err error) {
	if len(records) == 0 || records[0].Name != headerRecord {
		return h, errors.New("it is not a checkpoint")
	}
	if err := json.Unmarshal([]byte(records[0].Text), &h); err != nil {
		return h, err
	}
	impossible := func(s plan.Series) bool {
		return min(s.Width, s.Samples, s.Every) < 1 || s.BurnIn < 0 ||
			s.Width > job.MaxChains || max(s.Samples, s.BurnIn) > maxSteps
	}
	series := h.Plan.Series
	if len(h.Plan.Labels) == 0 || len(series) > plan.MaxSeries || slices.ContainsFunc(series, impossible) {
		return h, errors.New("its plan is not possible")
	}
	return h, nil
}

// part is the numbers of a point's training, or of a unit.
type part struct {
	counters []float64
	arrays   [][]float64
}

// has reports whether a part has its three counters and so many arrays.
func (p part) has(arrays int) bool { return len(p.counters) == 3 && len(p.arrays) == arrays }

// merge takes from a checkpoint's records each part that is further on than the ledger's. Units of other shards are
// passed over.
func (l *Ledger) merge(records []store.Record, shard plan.Shard) error {
	records = records[1:] // the header
	for len(records) > 0 {
		name, p := records[0].Name, part{counters: records[0].Numbers}
		records = records[1:]
		for len(records) > 0 && strings.HasPrefix(records[0].Name, name+"/") {
			p.arrays = append(p.arrays, records[0].Numbers)
			records = records[1:]
		}
		id, training, ok := l.parse(name)
		switch {
		case ok && training:
			ok = l.mergeTraining(id.Point, p)
		case ok && l.Plan.Owns(shard, id):
			ok = l.mergeUnit(id, p)
		}
		if !ok {
			return fmt.Errorf("its record %q does not fit its job", name)
		}
	}
	return nil
}

// parse returns the part of the plan that a record's name is in.
func (l *Ledger) parse(name string) (id plan.UnitID, training, ok bool) {
	words := append(strings.Split(strings.TrimPrefix(name, "point-"), "/"), "", "")
	point, err := strconv.Atoi(words[0])
	if err != nil || point < 0 || point >= len(l.Plan.Labels) {
		return id, false, false
	}
	if words[1] == plan.Training {
		return plan.UnitID{Point: point}, true, point < l.Plan.Models()
	}
	series := slices.IndexFunc(l.Plan.Series, func(s plan.Series) bool { return s.Name == words[1] })
	unit, err := strconv.Atoi(words[2])
	ok = series >= 0 && err == nil && unit >= 0 && unit < l.Plan.Series[series].Units()
	return plan.UnitID{Point: point, Series: series, Unit: unit}, false, ok
}

func (l *Ledger) mergeTraining(point int, p part) bool {
	if !p.has(5) {
		return false
	}
	s := &train.State{
		BestLoss: p.counters[0], Skipped: int(p.counters[1]), Busy: time.Duration(p.counters[2]),
		Params: p.arrays[0], Mean: p.arrays[1], Square: p.arrays[2], Best: p.arrays[3],
	}
	n, curve := len(s.Params), p.arrays[4]
	if len(s.Mean) != n || len(s.Square) != n || len(s.Best) != n || len(curve)%CurveColumns != 0 {
		return false
	}
	for r := range slices.Chunk(curve, CurveColumns) {
		s.Curve = append(s.Curve, train.Record{MeanWork: r[0], WorkVariance: r[1], ESS: r[2], ValidationESS: r[3]})
	}
	if len(s.Curve) >= l.trainingSteps(point) {
		l.training[point] = s
	}
	return true
}

func (l *Ledger) mergeUnit(id plan.UnitID, p part) bool {
	ragged := func(a []float64) bool { return len(a)%kernels.Lanes != 0 }
	steps := l.Plan.Series[id.Series].Steps(id.Unit)
	if !p.has(3) || !(p.counters[0] <= float64(steps)) || slices.ContainsFunc(p.arrays, ragged) {
		return false
	}
	if u := l.Unit(id); int(p.counters[0]) > u.Done {
		*u = Unit{
			Done: int(p.counters[0]), Forces: int(p.counters[1]), Busy: time.Duration(p.counters[2]),
			State: kernels.Rows(p.arrays[0]), Values: kernels.Rows(p.arrays[1]), Kept: kernels.Rows(p.arrays[2]),
		}
	}
	return true
}

// checkWidths returns an error if a unit does not hold one value for each name and step.
func (l *Ledger) checkWidths() (err error) {
	l.Plan.Each(plan.Shard{}, func(id plan.UnitID, s plan.Series) {
		u := l.Unit(id)
		if len(u.Values) != max(0, u.Done-s.BurnIn)*(len(s.Records)+len(l.Plan.Columns)) {
			err = fmt.Errorf("its samples of %s at %s are not of the columns %s",
				s.Name, plan.PointName(id.Point), strings.Join(slices.Concat(s.Records, l.Plan.Columns), ", "))
		}
	})
	return err
}
