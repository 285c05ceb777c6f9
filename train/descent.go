package train

import (
	"github.com/nhmc-batch/nhmc/internal/stats"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
	"github.com/nhmc-batch/nhmc/sched"
)

// validations is how often in a run the parameters are tried on the validation paths, beside before the first step.
const validations = 20

type descent struct {
	*objective
	gradient []float64
	next     *State
}

// Descent returns a trainer that follows the gradient of the mean work plus a variance term, with Adam.
func Descent(p *paths.Path, tiles *paths.Tiles, o Options) Trainer {
	initial := p.Layout.Initial()
	return &descent{newObjective(p, tiles, o), make([]float64, len(initial)), NewState(initial)}
}

func (d *descent) Advance(w *sched.Worker, s *State) (err error) {
	d.begin()
	step, best := len(s.Curve), s.BestESS
	if step == 0 {
		if best, err = d.validate(w, s.Params); err != nil {
			return err
		}
	}
	moved, err := d.update(w, s)
	if err != nil {
		return err
	}
	after, record := s, describe(d.work[forward])
	if moved {
		after = d.next
	}
	if (step+1)*validations/d.Steps != step*validations/d.Steps {
		if record.ValidationESS, err = d.validate(w, after.Params); err != nil {
			return err
		}
	}

	if moved {
		s.Params, s.Mean, s.Square, after.Params, after.Mean, after.Square = after.Params, after.Mean, after.Square, s.Params, s.Mean, s.Square
	} else {
		s.Skipped++
	}
	s.BestESS = best
	s.commit(record, d.coreTime())
	return nil
}

// validate returns the ESS on the fixed validation paths. For a range of targets, it is the mean over a grid.
func (d *descent) validate(w *sched.Worker, params []float64) (ess float64, err error) {
	grid := []*paths.Path{d.path}
	if at := d.path.At; at != nil && d.Curriculum == 0 {
		grid = []*paths.Path{at(0), at(1. / 3), at(2. / 3), at(1)}
	}
	d.proposal.Set(params)
	count := (d.Validation + len(grid) - 1) / len(grid)
	work := make([]kernels.Row, tilesOf(count))
	for i := 0; i < len(grid) && err == nil; i++ {
		d.proposal.Path = grid[i]
		err = d.each(w, len(work), func(w *sched.Worker, tile int) {
			t := d.tiles.On(w, d.stream(validationStreams, i, tile))
			d.proposal.Forward(t)
			work[tile] = t.Work.Value[0]
		})
		ess += stats.Weigh(kernels.Flat(work)[:count]).ESS() / float64(len(grid))
	}
	return ess, err
}

// update leaves the state after one step of Adam in d.next. It returns false if anything on the way is not finite.
func (d *descent) update(w *sched.Worker, s *State) (bool, error) {
	step := len(s.Curve)
	if err := d.draw(w, s.Params, step); err != nil || !allFinite(d.work[forward]) || !allFinite(d.work[reverse]) {
		return false, err
	}
	if err := d.differentiate(w, s.Params, d.gradient); err != nil || !clip(d.gradient, d.Clip) {
		return false, err
	}
	adam(d.next, s, d.gradient, d.rate(step))
	return allFinite(d.next.Params), nil
}
