package train

import (
	"slices"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
	"github.com/nhmc-batch/nhmc/sched"
)

// objective is the mean work of a batch plus a multiple of its variance. The mean is the Kullback-Leibler divergence of
// the forward from the reverse paths, less log Z.
//
// Those two see only paths that are drawn forward. They are blind to reverse paths that are never drawn forward, whose
// weight is then missing from every estimate, however high the ESS. An optional third term therefore draws a reverse
// path from each endpoint, and adds minus their mean work, with the same multiple of their variance.
type objective struct {
	batches
	path     *paths.Path
	proposal *paths.Proposal  // of that path, or of one at another place
	traces   [2][]paths.Trace // forward and reverse
	work     [2][]float64
	shares   [][]float64 // of the gradient by coefficient. Share i sums the tiles i, i + len(shares), ...
}

// The directions of paths.
const (
	forward = iota
	reverse
)

// Shares returns how many partial gradients a batch is summed in. It depends on the job alone, because the order of
// a sum decides its last bits. Large models get fewer, to bound the memory and the time of the final sum.
func Shares(batch, coefficients int) int {
	const minShares, maxNumbers = 4, 1 << 22 // 32 MiB in all
	return min(tilesOf(batch), max(minShares, maxNumbers/max(1, coefficients)))
}

func newObjective(p *paths.Path, tiles *phase.Tiles, o Options) *objective {
	f := &objective{
		batches:  batches{Options: o, tiles: tiles},
		path:     p,
		proposal: p.Freeze(p.Layout.Initial()),
	}
	size := kernels.Padded(max(1, p.Layout.Coefficients()))
	f.shares = slices.Collect(slices.Chunk(sched.Numbers(size*Shares(o.Batch, size)), size))
	for direction := range f.traces {
		if direction == forward || o.Reverse > 0 {
			f.traces[direction] = make([]paths.Trace, tilesOf(o.Batch))
			f.work[direction] = make([]float64, o.Batch)
		}
	}
	return f
}

// place returns where in the path's range of targets a step trains. A whole batch has one place, because the variance
// of the work means nothing across targets.
func (o *objective) place(step int) float64 {
	if o.Curriculum > 0 {
		return min(1, float64(step)/float64(o.Curriculum))
	}
	var u kernels.Row
	kernels.Go().Uniform(u.One(), new(o.stream(placeStreams, step, 0)))
	return u[0]
}

// eachTile runs n tasks that work on tiles of the path.
func (o *objective) eachTile(w *sched.Worker, n int, task func(w *sched.Worker, i int)) error {
	return o.EachTile(w, o.tiles, o.path.Target.Rows(), n, task)
}

// draw runs the batch of a step, and leaves its work in o.work.
func (o *objective) draw(w *sched.Worker, params []float64, step int) error {
	o.proposal.Set(params)
	if o.path.At != nil {
		o.proposal.Path = o.path.At(o.place(step))
	}
	return o.eachTile(w, tilesOf(o.Batch), func(w *sched.Worker, i int) {
		t := o.tiles.On(w, o.stream(batchStreams, step, i))
		end := o.proposal.Trace(t, &o.traces[forward][i])
		copy(o.work[forward][i*kernels.Lanes:], o.traces[forward][i].Work[:])
		if o.Reverse > 0 {
			o.proposal.TraceReverse(t, end, &o.traces[reverse][i])
			copy(o.work[reverse][i*kernels.Lanes:], o.traces[reverse][i].Work[:])
		}
	})
}

// term is the part of the objective that the paths of one direction make: byMean * mean W + byVariance * Var W.
type term struct {
	work               []float64
	mean, variance     float64
	byMean, byVariance float64
}

func (o *objective) terms() (terms []term) {
	byDirection := [...][2]float64{forward: {1, o.Variance}, reverse: {-o.Reverse, o.Reverse * o.Variance}}
	for direction, weights := range byDirection {
		if work := o.work[direction]; work != nil {
			mean, variance := stats.MeanVariance(work)
			terms = append(terms, term{work, mean, variance, weights[0], weights[1]})
		}
	}
	return terms
}

// weigh gives the term's derivative by each path's work, and the path's own share of the term less the batch's: the
// factor of its score function.
func (t term) weigh(tile int, byWork, byChoice *kernels.Row) {
	*byWork, *byChoice = kernels.Row{}, kernels.Row{}
	n, first := float64(len(t.work)), tile*kernels.Lanes
	for l, work := range t.work[first:min(first+kernels.Lanes, len(t.work))] {
		d := work - t.mean
		byWork[l] = t.byMean/n + 2*t.byVariance*d/(n-1)
		byChoice[l] = (t.byMean*d + t.byVariance*(d*d-t.variance)) / (n - 1)
	}
}

// differentiate sets gradient to the objective's, on the batch that was drawn last.
func (o *objective) differentiate(w *sched.Worker, params, gradient []float64) error {
	terms, layout := o.terms(), o.proposal.Layout
	err := o.eachTile(w, len(o.shares), func(w *sched.Worker, share int) {
		clear(o.shares[share])
		weights, mark := w.Arena().Rows(2), w.Arena().Mark()
		for i := share; i < tilesOf(o.Batch); i += len(o.shares) {
			for direction, term := range terms {
				term.weigh(i, &weights[0], &weights[1])
				t := o.tiles.On(w, kernels.Stream{}) // Backward draws from the stream of the trace
				o.proposal.Backward(t, &o.traces[direction][i], &weights[0], &weights[1], o.shares[share])
				w.Arena().Release(mark)
			}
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

// sumShares adds the other shares to the first, in order.
func (o *objective) sumShares(w *sched.Worker) error {
	const piece = 2048 // numbers in a task: 16 KiB, which stay in the first cache while the shares are added
	total := o.shares[0]
	return o.Each(w, (len(total)+piece-1)/piece, func(_ *sched.Worker, i int) {
		first, end := i*piece, min((i+1)*piece, len(total))
		for _, share := range o.shares[1:] {
			kernels.Best().Axpy(kernels.Rows(total[first:end]), 1, kernels.Rows(share[first:end]))
		}
	})
}
