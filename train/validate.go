package train

import (
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
	"github.com/nhmc-batch/nhmc/sched"
)

// maxExcess limits what one path that diverged can add to a loss.
const maxExcess = 10

// validate returns the objective and the ESS on the fixed validation paths. For a range of targets, they are means over
// a grid. Models are ranked by the objective: an ESS is so noisy that an early model often wins by luck.
func (o *objective) validate(w *sched.Worker, params []float64) (loss, ess float64, err error) {
	grid := []*paths.Path{o.path}
	if at := o.path.At; at != nil && o.Curriculum == 0 {
		grid = []*paths.Path{at(0), at(1. / 3), at(2. / 3), at(1)}
	}
	o.proposal.Set(params)
	count := (o.Validation + len(grid) - 1) / len(grid)
	there := make([]kernels.Row, tilesOf(count))
	var back []kernels.Row
	if o.Reverse > 0 {
		back = make([]kernels.Row, len(there))
	}
	for i := 0; i < len(grid) && err == nil; i++ {
		o.proposal.Path = grid[i]
		err = o.each(w, len(there), func(w *sched.Worker, tile int) {
			t := o.tiles.On(w, o.stream(validationStreams, i, tile))
			end := o.proposal.Forward(t)
			if there[tile] = t.Work.Value[0]; o.Reverse > 0 {
				o.proposal.Reverse(t, end)
				back[tile] = t.Work.Value[0]
			}
		})
		weights, share := stats.Weigh(kernels.Flat(there)[:count]), 1/float64(len(grid))
		ess += share * weights.ESS()
		loss += share * o.forwardLoss(kernels.Flat(there)[:count])
		if o.Reverse > 0 {
			loss += share * o.Reverse * reverseLoss(weights, kernels.Flat(back))
		}
	}
	if math.IsNaN(loss) {
		loss = math.MaxFloat64
	}
	return loss, ess, err
}

// forwardLoss returns the mean work plus the variance term. It overwrites the work.
func (o *objective) forwardLoss(work []float64) float64 {
	for i, w := range work {
		if !stats.Finite(w) {
			work[i] = math.Inf(1)
		}
	}
	slices.Sort(work)
	for i, limit := 0, work[len(work)/2]+maxExcess; i < len(work); i++ {
		work[i] = min(work[i], limit)
	}
	mean, variance := stats.MeanVariance(work)
	return mean + o.Variance*variance
}

// reverseLoss estimates the EUBO less log Z, from reverse paths whose starts have these weights. Without it, a model that
// has learned to cover more weight at the price of some mean work would lose to the one that it came from.
func reverseLoss(weights stats.Weights, work []float64) float64 {
	var sum, total float64
	logZ := weights.LogMean(1).Value
	for i, weight := range weights.Values {
		excess := -work[i] - logZ
		if !(math.Abs(excess) < maxExcess) {
			excess = maxExcess
		}
		sum, total = sum+weight*excess, total+weight
	}
	return sum / total
}
