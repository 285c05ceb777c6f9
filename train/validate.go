package train

import (
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
	"github.com/nhmc-batch/nhmc/sched"
)

// maxExcess limits what one path that diverged can add to a loss. A path with that much more work than the median has
// no weight to speak of.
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
	forwardWork := make([]kernels.Row, tilesOf(count))
	var reverseWork []kernels.Row
	if o.Reverse > 0 {
		reverseWork = make([]kernels.Row, len(forwardWork))
	}
	for i, path := range grid {
		o.proposal.Path = path
		err = o.eachTile(w, len(forwardWork), func(w *sched.Worker, tile int) {
			t := o.tiles.On(w, o.stream(validationStreams, i, tile))
			end := o.proposal.Forward(t)
			forwardWork[tile] = t.Work.Value[0]
			if o.Reverse > 0 {
				o.proposal.Reverse(t, end)
				reverseWork[tile] = t.Work.Value[0]
			}
		})
		if err != nil {
			return 0, 0, err
		}
		weights, share := stats.Weigh(kernels.Flat(forwardWork)[:count]), 1/float64(len(grid))
		ess += share * weights.ESS()
		loss += share * o.forwardLoss(kernels.Flat(forwardWork)[:count])
		if o.Reverse > 0 {
			loss += share * o.Reverse * reverseLoss(weights, kernels.Flat(reverseWork))
		}
	}
	if math.IsNaN(loss) {
		loss = math.MaxFloat64
	}
	return loss, ess, nil
}

// forwardLoss returns the mean work plus the variance term. It overwrites the work.
func (o *objective) forwardLoss(work []float64) float64 {
	for i, w := range work {
		if !stats.Finite(w) {
			work[i] = math.Inf(1)
		}
	}
	slices.Sort(work)
	limit := work[len(work)/2] + maxExcess
	for i := range work {
		work[i] = min(work[i], limit)
	}
	mean, variance := stats.MeanVariance(work)
	return mean + o.Variance*variance
}

// reverseLoss estimates the EUBO less log Z, from reverse paths whose starts have these weights. Without it, a model
// that has learned to cover more weight at the price of some mean work would lose to the one that it came from.
func reverseLoss(weights stats.Weights, work []float64) float64 {
	var sum, total float64
	logZ := weights.LogMean(1).Value
	for i, weight := range weights.Values {
		excess := -work[i] - logZ
		if !(math.Abs(excess) < maxExcess) {
			excess = maxExcess
		}
		sum += weight * excess
		total += weight
	}
	return sum / total
}
