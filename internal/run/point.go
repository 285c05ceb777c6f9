package run

import (
	"fmt"

	"github.com/nhmc-batch/nhmc/internal/run/output"
	"github.com/nhmc-batch/nhmc/internal/run/plan"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/paths"
	"github.com/nhmc-batch/nhmc/sched"
	"github.com/nhmc-batch/nhmc/train"
)

// pointRun is one point of a scan, while it is worked on.
type pointRun struct {
	*runner
	index    int
	whole    *system.System // with every column of this release
	system   *system.System // with the columns of the run
	design   system.Design
	start    []float64 // the parameters before training
	state    *train.State
	proposal *paths.Proposal // once it is frozen
}

// open makes the point's target and proposal.
func (r *runner) open(index int) (*pointRun, error) {
	p := &pointRun{runner: r, index: index, whole: r.job.Study.Points[index].Open()}
	p.system = withColumns(p.whole, r.ledger.Plan.Columns)
	if !r.ledger.Plan.Trains {
		return p, nil
	}
	var err error
	p.design, p.start, err = r.job.Design(index, p.system)
	if err != nil {
		return nil, err
	}
	p.state = r.ledger.Training(index, p.start)
	if len(p.state.Params) != len(p.start) {
		return nil, fmt.Errorf("the checkpoint has %d parameters for %s, but its proposal has %d",
			len(p.state.Params), plan.PointName(index), len(p.start))
	}
	return p, nil
}

func (p *pointRun) key(purpose string) uint64 { return plan.Key(p.job.Seed, p.index, purpose) }

// train makes the steps that are left, unless a checkpoint falls due.
func (p *pointRun) train(w *sched.Worker) error {
	if p.ledger.Trained(p.index) {
		return nil
	}
	options := p.job.Train
	options.Key = p.key(plan.Training)
	trainer := p.design.Trainer(p.tiles, options)
	for !p.ledger.Trained(p.index) && !p.pacer.yield() {
		if err := trainer.Advance(w, p.state); err != nil {
			return err
		}
		p.pacer.advance(&p.pacer.counters[w.Index()].training)
	}
	return nil
}

// freeze fixes the trained parameters.
func (p *pointRun) freeze() {
	if p.ledger.Plan.Trains {
		p.proposal = p.design.Path.Freeze(p.state.Best)
	}
}

// sampled describes the finished point.
func (p *pointRun) sampled() output.Sampled {
	p.freeze()
	return output.Sampled{
		Index: p.index, System: p.whole, Units: p.ledger.Units(p.index),
		Start: p.start, Training: p.state, Proposal: p.proposal, Prior: p.design.Prior,
	}
}
