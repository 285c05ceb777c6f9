// Package checkpoint holds all that has been computed for a job, and keeps it in the run's folder: it encodes, locks,
// merges, migrates and inspects checkpoints. docs/formats.md describes the files.
package checkpoint

import (
	"time"

	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/job"
	"github.com/nhmc-batch/nhmc/internal/run/plan"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/train"
)

// Header says which job a checkpoint belongs to.
type Header struct {
	Settings []keys.Setting    `json:"settings"`
	Plan     plan.Plan         `json:"plan"`
	Files    map[string]string `json:"files,omitempty"` // the hashes of the outputs, once the run is finished
}

// Ledger is all that has been computed for a job. A checkpoint is a part of it.
type Ledger struct {
	Header
	training []*train.State // by model; nil before it starts
	units    [][][]Unit     // by point and series
}

// Unit is the progress of eight chains.
type Unit struct {
	Done   int // steps
	Forces int // per chain, after the burn-in
	Busy   time.Duration

	State  []kernels.Row
	Values []kernels.Row // for each step after the burn-in, the series' records and then the plan's columns
	Kept   []kernels.Row // configurations
}

// NewLedger returns the ledger of a job that has not begun.
func NewLedger(j *job.Job) *Ledger {
	return emptyLedger(Header{Settings: j.Settings, Plan: plan.New(j)})
}

func emptyLedger(h Header) *Ledger {
	l := &Ledger{Header: h, training: make([]*train.State, h.Plan.Models())}
	l.units = make([][][]Unit, len(h.Plan.Labels))
	for point := range l.units {
		for _, s := range h.Plan.Series {
			l.units[point] = append(l.units[point], make([]Unit, s.Units()))
		}
	}
	return l
}

// Unit returns one unit.
func (l *Ledger) Unit(id plan.UnitID) *Unit { return &l.units[id.Point][id.Series][id.Unit] }

// Units returns those of each series of a point.
func (l *Ledger) Units(point int) [][]Unit { return l.units[point] }

// model returns the number of the training that a point uses.
func (l *Ledger) model(point int) int { return min(point, len(l.training)-1) }

// Training returns the training that a point uses. If there is none yet, it begins from the given parameters.
func (l *Ledger) Training(point int, start []float64) *train.State {
	if l.training[l.model(point)] == nil {
		l.training[l.model(point)] = train.NewState(start)
	}
	return l.training[l.model(point)]
}

// Trained reports whether a point is ready to be sampled.
func (l *Ledger) Trained(point int) bool {
	return !l.Plan.Trains || l.training[l.model(point)] != nil && l.trainingSteps(point) >= l.Plan.TrainSteps
}

func (l *Ledger) trainingSteps(point int) int {
	if s := l.training[l.model(point)]; s != nil {
		return len(s.Curve)
	}
	return 0
}

// Count is how much of something is done.
type Count struct {
	Done, Total int
}

func (c *Count) add(done, total int) {
	c.Done += done
	c.Total += total
}

// Complete reports whether nothing is left.
func (c Count) Complete() bool { return c.Done >= c.Total }

// Progress counts steps of training, and steps of tiles of eight paths or chains.
type Progress struct {
	Training, Sampling Count
}

// Progress returns how far all training and a shard's sampling have got.
func (l *Ledger) Progress(shard plan.Shard) (p Progress) {
	for point := range l.training {
		p.Training.add(l.trainingSteps(point), l.Plan.TrainSteps)
	}
	l.Plan.Each(shard, func(id plan.UnitID, s plan.Series) { p.Sampling.add(l.Unit(id).Done, s.Steps(id.Unit)) })
	return p
}
