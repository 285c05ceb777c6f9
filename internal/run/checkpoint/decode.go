package checkpoint

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/files/store"
	"github.com/nhmc-batch/nhmc/internal/job"
	"github.com/nhmc-batch/nhmc/internal/run/plan"
	"github.com/nhmc-batch/nhmc/internal/tuning"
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
	series, checks := h.Plan.Series, h.Plan.Checks
	impossible := func(s plan.Series) bool { return s.Samples != keys.Auto && (s.Samples == 0 || !possible(s)) }
	if len(h.Plan.Labels) == 0 || len(series) > plan.MaxSeries || slices.ContainsFunc(series, impossible) {
		return h, errors.New("its plan is not possible")
	}
	if len(checks) > plan.MaxChecks || slices.ContainsFunc(checks, func(s plan.Series) bool { return !possible(s) }) {
		return h, errors.New("its checks are not possible")
	}
	h.Settings = job.Migrate(h.Settings)
	if h.isFormat1() {
		standInForAuto(h.Settings)
	}
	return h, nil
}

// possible reports whether a job could have a series.
func possible(s plan.Series) bool {
	return min(s.Width, s.Every) >= 1 && min(s.Samples, s.BurnIn) >= 0 &&
		s.Width <= job.MaxChains && max(s.Samples, s.BurnIn) <= maxSteps
}

// part is the records of a point's tuning, of its sizes, or of a unit.
type part struct {
	text     string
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
		name, p := records[0].Name, part{text: records[0].Text, counters: records[0].Numbers}
		records = records[1:]
		for len(records) > 0 && strings.HasPrefix(records[0].Name, name+"/") {
			p.arrays = append(p.arrays, records[0].Numbers)
			records = records[1:]
		}
		id, kind := l.parse(name)
		ok := kind != unknownPart
		switch {
		case kind == tuningPart:
			ok = l.mergeTuning(id.Point, p)
		case kind == sizesOfPoint:
			ok = l.mergeSizes(id.Point, p.text)
		case kind == unitPart && l.Owns(shard, id):
			ok = l.mergeUnit(id, p)
		}
		if !ok {
			return fmt.Errorf("its record %q does not fit its job", name)
		}
	}
	return nil
}

// partKind says what a record holds.
type partKind int

const (
	unknownPart partKind = iota
	tuningPart
	sizesOfPoint
	unitPart
)

// parse returns the part of the plan that a record's name is in. A unit is known only once its point has its sizes.
func (l *Ledger) parse(name string) (plan.UnitID, partKind) {
	words := append(strings.Split(strings.TrimPrefix(name, "point-"), "/"), "", "")
	point, err := strconv.Atoi(words[0])
	id := plan.UnitID{Point: point}
	switch {
	case err != nil || point < 0 || point >= len(l.points):
		return id, unknownPart
	case words[1] == plan.Training && point < len(l.tunings):
		return id, tuningPart
	case words[1] == sizesPart:
		return id, sizesOfPoint
	}
	series := l.Series(point)
	id.Series = slices.IndexFunc(series, func(s plan.Series) bool { return s.Name == words[1] })
	id.Unit, err = strconv.Atoi(words[2])
	if id.Series < 0 || err != nil || id.Unit < 0 || id.Unit >= series[id.Series].Units() {
		return id, unknownPart
	}
	return id, unitPart
}

func decodeCurve(numbers []float64) (curve []train.Record, ok bool) {
	if len(numbers)%CurveColumns != 0 {
		return nil, false
	}
	for r := range slices.Chunk(numbers, CurveColumns) {
		curve = append(curve, train.Record{MeanWork: r[0], WorkVariance: r[1], ESS: r[2], ValidationESS: r[3]})
	}
	return curve, true
}

func (l *Ledger) mergeTuning(point int, p part) bool {
	const currentArrays, incumbentArrays = 5, 3
	s := &tuning.State{}
	if p.text != "" && json.Unmarshal([]byte(p.text), s) != nil {
		return false
	}
	arrays := currentArrays
	if s.Incumbent != nil {
		arrays += incumbentArrays
	}
	if p.has(arrays + 1) {
		s.Exploration = p.arrays[arrays]
	} else if !p.has(arrays) {
		return false
	}
	curve, ok := decodeCurve(p.arrays[4])
	a := &s.Current
	a.State = train.State{
		BestLoss: p.counters[0], Skipped: int(p.counters[1]), Curve: curve,
		Params: p.arrays[0], Mean: p.arrays[1], Square: p.arrays[2], Best: p.arrays[3],
	}
	s.Busy = time.Duration(p.counters[2])
	if n := len(a.Params); !ok || len(a.Mean) != n || len(a.Square) != n || len(a.Best) != n {
		return false
	}
	if rival := s.Incumbent; rival != nil {
		skipped := p.arrays[currentArrays]
		rival.State = *train.NewState(p.arrays[currentArrays+1])
		rival.Curve, ok = decodeCurve(p.arrays[currentArrays+2])
		if !ok || len(skipped) != 1 {
			return false
		}
		rival.Skipped = int(skipped[0])
	}
	if s.Made() >= l.TuningSteps(point) {
		l.tunings[point] = s
	}
	return true
}

// mergeSizes gives a point the sizes that it was started with, unless it has them already.
func (l *Ledger) mergeSizes(point int, text string) bool {
	sizes := &plan.Sizes{}
	if json.Unmarshal([]byte(text), sizes) != nil {
		return false
	}
	if slices.ContainsFunc(l.Plan.SeriesWith(sizes), func(s plan.Series) bool { return !possible(s) }) {
		return false
	}
	if l.points[point].sizes == nil && l.Series(point) == nil {
		l.SetSizes(point, sizes)
	}
	l.points[point].sizes = cmp.Or(l.points[point].sizes, sizes)
	return true
}

func (l *Ledger) mergeUnit(id plan.UnitID, p part) bool {
	s := l.Series(id.Point)[id.Series]
	if len(p.counters) != 3 || !(p.counters[0] <= float64(s.Steps(id.Unit))) {
		return false
	}
	stored := Unit{Done: int(p.counters[0]), Forces: int(p.counters[1]), Busy: time.Duration(p.counters[2])}
	if !l.countersOnly && !stored.setArrays(p.arrays, s, id.Unit) {
		return false
	}
	if u := l.Unit(id); stored.Done > u.Done {
		*u = stored
	}
	return true
}

// setArrays gives a unit of a series its stored arrays, and reports whether they can be its.
func (u *Unit) setArrays(arrays [][]float64, s plan.Series, unit int) bool {
	ragged := func(a []float64) bool { return len(a)%kernels.Lanes != 0 }
	if len(arrays) < firstKeptArray || slices.ContainsFunc(arrays[:firstKeptArray], ragged) {
		return false
	}
	u.State = kernels.Rows(arrays[stateArray])
	u.Values = kernels.Rows(arrays[valuesArray])
	u.Kept = slices.Clone(arrays[firstKeptArray:])
	tiles, count := kernels.Rows(arrays[tilesArray]), s.KeptTiles(unit, max(0, u.Done-s.BurnIn))
	if len(tiles) == 0 {
		return true
	}
	if count <= 0 || len(tiles)%count != 0 || len(u.Kept) > 0 {
		return false
	}
	for tile := range slices.Chunk(tiles, len(tiles)/count) {
		u.Keep(tile, max(0, s.KeptLanes(unit, len(u.Kept))))
	}
	return true
}

// checkKept returns an error if a unit does not hold the configurations that it keeps, of so many rows each.
func (l *Ledger) checkKept(rows int) (err error) {
	l.each(plan.Shard{}, func(id plan.UnitID, s plan.Series) {
		u := l.Unit(id)
		fits := len(u.Kept) == s.KeptTiles(id.Unit, max(0, u.Done-s.BurnIn))
		for tile, kept := range u.Kept {
			fits = fits && len(kept) == s.KeptLanes(id.Unit, tile)*rows
		}
		if !fits {
			err = fmt.Errorf("its kept configurations of %s at %s do not fit its job", s.Name, plan.PointName(id.Point))
		}
	})
	return err
}

// checkWidths returns an error if a unit does not hold one value for each name and step.
func (l *Ledger) checkWidths() (err error) {
	l.each(plan.Shard{}, func(id plan.UnitID, s plan.Series) {
		u := l.Unit(id)
		if len(u.Values) != max(0, u.Done-s.BurnIn)*(len(s.Records)+len(l.Plan.Columns)) {
			err = fmt.Errorf("its samples of %s at %s are not of the columns %s",
				s.Name, plan.PointName(id.Point), strings.Join(slices.Concat(s.Records, l.Plan.Columns), ", "))
		}
	})
	return err
}
