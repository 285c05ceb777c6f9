package train

import (
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/phase"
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
func Descent(p *paths.Path, tiles *phase.Tiles, o Options) Trainer {
	initial := p.Layout.Initial()
	return &descent{newObjective(p, tiles, o), make([]float64, len(initial)), NewState(initial)}
}

func (d *descent) Advance(w *sched.Worker, s *State) (err error) {
	d.begin()
	step, best := len(s.Curve), s.BestLoss
	if step == 0 {
		if best, _, err = d.validate(w, s.Params); err != nil {
			return err
		}
	}
	moved, err := d.update(w, s)
	if err != nil {
		return err
	}
	after, record, loss := s, describe(d.work[forward]), math.NaN()
	if moved {
		after = d.next
	}
	if (step+1)*validations/d.Steps != step*validations/d.Steps {
		if loss, record.ValidationESS, err = d.validate(w, after.Params); err != nil {
			return err
		}
	}

	if moved {
		s.Params, s.Mean, s.Square, after.Params, after.Mean, after.Square = after.Params, after.Mean, after.Square, s.Params, s.Mean, s.Square
	} else {
		s.Skipped++
	}
	if s.BestLoss = best; loss <= best {
		s.BestLoss = loss
		copy(s.Best, s.Params)
	}
	s.commit(record, d.coreTime())
	return nil
}

// validate returns the forward objective and the ESS on the fixed validation paths. For a range of targets, they are
// means over a grid. Models are ranked by the objective: an ESS is so noisy that an early model often wins by luck.
func (d *descent) validate(w *sched.Worker, params []float64) (loss, ess float64, err error) {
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
		loss += d.cappedLoss(kernels.Flat(work)[:count]) / float64(len(grid))
	}
	return loss, ess, err
}

// cappedLoss limits what one path that diverged can add, as it has no weight either way. It overwrites the work.
func (d *descent) cappedLoss(work []float64) float64 {
	const aboveMedian = 10
	for i, w := range work {
		if !stats.Finite(w) {
			work[i] = math.Inf(1)
		}
	}
	slices.Sort(work)
	for i, limit := 0, work[len(work)/2]+aboveMedian; i < len(work); i++ {
		work[i] = min(work[i], limit)
	}
	mean, variance := stats.MeanVariance(work)
	if loss := mean + d.Variance*variance; !math.IsNaN(loss) {
		return loss
	}
	return math.MaxFloat64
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
