package train

import (
	"github.com/nhmc-batch/nhmc/internal/stats"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
	"github.com/nhmc-batch/nhmc/sched"
)

// objective is the mean work of a batch plus a multiple of its variance.
type objective struct {
	batches
	proposal *paths.Proposal
	traces   []paths.Trace
	work     []float64
	shares   [][]float64 // of the gradient by coefficient. Share i sums the tiles i, i + len(shares), ...
}

// Shares returns how many partial gradients a batch is summed in. It depends on the job alone, because the order of
// a sum decides its last bits. Large models get fewer, to bound the memory and the time of the final sum.
func Shares(batch, coefficients int) int {
	return min(tilesOf(batch), max(4, (1<<22)/max(1, coefficients)))
}

func newObjective(p *paths.Path, tiles *paths.Tiles, o Options) *objective {
	return &objective{
		batches:  batches{Options: o, tiles: tiles},
		proposal: p.Freeze(p.Layout.Initial()),
		traces:   make([]paths.Trace, tilesOf(o.Batch)),
		work:     make([]float64, o.Batch),
		shares:   make([][]float64, Shares(o.Batch, p.Layout.Coefficients())),
	}
}

// draw runs the batch of a step, and leaves its work in o.work.
func (o *objective) draw(w *sched.Worker, params []float64, step int) error {
	o.proposal.Set(params)
	return o.each(w, len(o.traces), func(w *sched.Worker, i int) {
		o.proposal.Trace(o.tiles.On(w, o.stream(batchStreams, step, i)), &o.traces[i])
		copy(o.work[i*kernels.Lanes:], o.traces[i].Work[:])
	})
}

// differentiate sets gradient to the objective's, on the batch that was drawn last.
func (o *objective) differentiate(w *sched.Worker, params, gradient []float64) error {
	mean, variance := stats.MeanVariance(o.work)
	layout := o.proposal.Layout
	err := o.each(w, len(o.shares), func(w *sched.Worker, share int) {
		if o.shares[share] == nil {
			o.shares[share] = make([]float64, layout.Coefficients())
		}
		clear(o.shares[share])
		weights, mark := w.Arena().Rows(2), w.Arena().Mark()
		for i := share; i < len(o.traces); i += len(o.shares) {
			o.weigh(i, mean, variance, &weights[0], &weights[1])
			o.proposal.Backward(o.tiles.On(w, kernels.Stream{}), &o.traces[i], &weights[0], &weights[1], o.shares[share])
			w.Arena().Release(mark)
		}
	})
	if err == nil {
		err = o.sumShares(w)
	}
	if err == nil {
		clear(gradient)
		layout.Pull(params, o.shares[0], gradient)
	}
	return err
}

// weigh gives the objective's derivative by each path's work, and the path's own term of the objective less the
// batch's: the factor of its score function.
func (o *objective) weigh(tile int, mean, variance float64, byWork, byChoice *kernels.Row) {
	*byWork, *byChoice = kernels.Row{}, kernels.Row{}
	n, first := float64(o.Batch), tile*kernels.Lanes
	for l, work := range o.work[first:min(first+kernels.Lanes, o.Batch)] {
		d := work - mean
		byWork[l] = 1/n + 2*o.Variance*d/(n-1)
		byChoice[l] = (d + o.Variance*(d*d-variance)) / (n - 1)
	}
}

// sumShares adds the other shares to the first, in order.
func (o *objective) sumShares(w *sched.Worker) error {
	const piece = 2048
	total := o.shares[0]
	return o.each(w, (len(total)+piece-1)/piece, func(_ *sched.Worker, i int) {
		first, end := i*piece, min((i+1)*piece, len(total))
		sum := total[first:end]
		for _, share := range o.shares[1:] {
			for j, g := range share[first:end] {
				sum[j] += g
			}
		}
	})
}
