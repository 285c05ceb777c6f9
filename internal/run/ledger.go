package run

import (
	"time"

	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/train"
)

// header says which job a checkpoint belongs to.
type header struct {
	Settings []keys.Setting    `json:"settings"`
	Plan     plan              `json:"plan"`
	Files    map[string]string `json:"files,omitempty"` // the hashes of the outputs, once the run is finished
}

// ledger is all that has been computed for a job.
type ledger struct {
	header
	training []*train.State // by model; nil before it starts
	units    [][][]unit     // by point and series
}

// unit is the progress of eight chains.
type unit struct {
	done   int // steps
	forces int // per chain, after the burn-in
	busy   time.Duration

	state  []kernels.Row
	series []kernels.Row // for each step after the burn-in, the sampler's records and then the measured columns
	kept   []kernels.Row // configurations
}

func newLedger(h header) *ledger {
	points := len(h.Plan.Labels)
	l := &ledger{h, make([]*train.State, h.Plan.models()), make([][][]unit, points)}
	for point := range l.units {
		for _, s := range h.Plan.Series {
			l.units[point] = append(l.units[point], make([]unit, s.units()))
		}
	}
	return l
}

func (l *ledger) unit(id unitID) *unit { return &l.units[id.point][id.series][id.unit] }

// model returns the place of the training that a point uses.
func (l *ledger) model(point int) **train.State { return &l.training[min(point, len(l.training)-1)] }

func (l *ledger) trained(point int) bool {
	return !l.Plan.Trains || *l.model(point) != nil && l.trainingSteps(point) >= l.Plan.TrainSteps
}

// Count is how much of something is done.
type Count struct {
	Done, Total int
}

func (c *Count) add(done, total int) { c.Done, c.Total = c.Done+done, c.Total+total }

// Complete reports whether nothing is left.
func (c Count) Complete() bool { return c.Done >= c.Total }

// Progress counts steps of training, and steps of tiles of eight paths or chains.
type Progress struct {
	Training, Sampling Count
}

func (l *ledger) trainingSteps(point int) int {
	if s := *l.model(point); s != nil {
		return len(s.Curve)
	}
	return 0
}

func (l *ledger) progress(shard Shard) (p Progress) {
	for point := range l.training {
		p.Training.add(l.trainingSteps(point), l.Plan.TrainSteps)
	}
	l.Plan.each(shard, func(id unitID, s series) { p.Sampling.add(l.unit(id).done, s.steps(id.unit)) })
	return p
}
