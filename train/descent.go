package train

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/paths"
	"github.com/nhmc-batch/nhmc/sched"
)

// validations returns how often in a run the parameters are tried on the validation paths, beside before the first
// step. A short run gets fewer, so that they do not outweigh its steps.
func (o Options) validations() int {
	const maxValidations, stepsBetween = 20, 50
	return min(maxValidations, 1+o.Steps/stepsBetween)
}

type descent struct {
	*objective
	gradient []float64
	next     *State
}

// Descent returns a trainer that follows the gradient of the mean work plus a variance term, with Adam.
func Descent(p *paths.Path, tiles *phase.Tiles, o Options) Trainer {
	initial := p.Layout.Initial()
	return &descent{newObjective(p, tiles, o), make([]float64, len(initial)), NewState(initial)}
}

func (d *descent) Advance(w *sched.Worker, s *State) (err error) {
	d.Start()
	step, best := len(s.Curve), s.BestLoss
	if step == 0 {
		best, _, err = d.validate(w, s.Params)
		if err != nil {
			return err
		}
	}
	moved, err := d.update(w, s)
	if err != nil {
		return err
	}
	after := s
	if moved {
		after = d.next
	}
	record, loss := describe(d.work[forward]), math.NaN()
	if n := d.validations(); (step+1)*n/d.Steps != step*n/d.Steps {
		loss, record.ValidationESS, err = d.validate(w, after.Params)
		if err != nil {
			return err
		}
	}

	// Nothing can fail from here on, so the state may change.
	if moved {
		s.Params, after.Params = after.Params, s.Params
		s.Mean, after.Mean = after.Mean, s.Mean
		s.Square, after.Square = after.Square, s.Square
	} else {
		s.Skipped++
	}
	s.BestLoss = best
	if loss <= best {
		s.BestLoss = loss
		copy(s.Best, s.Params)
	}
	s.commit(record, d.Elapsed())
	return nil
}

// update leaves the state after one step of Adam in d.next. It returns false if anything on the way is not finite.
func (d *descent) update(w *sched.Worker, s *State) (bool, error) {
	step := len(s.Curve)
	err := d.draw(w, s.Params, step)
	if err != nil || !stats.AllFinite(d.work[forward]) || !stats.AllFinite(d.work[reverse]) {
		return false, err
	}
	if err := d.differentiate(w, s.Params, d.gradient); err != nil {
		return false, err
	}
	finite := clip(d.gradient, d.Clip)
	if !finite {
		return false, nil
	}
	adam(d.next, s, d.gradient, d.rate(step))
	return stats.AllFinite(d.next.Params), nil
}
