package run

import (
	"cmp"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nhmc-batch/nhmc/internal/run/checkpoint"
	"github.com/nhmc-batch/nhmc/internal/run/plan"
)

// Progress counts steps of tuning, and steps of tiles of eight paths or chains. The totals are forecasts until tuning
// is done.
type Progress struct {
	Training, Sampling checkpoint.Count
	CoreSeconds        float64 // a forecast for the whole job; 0 while there is none
	SampledShare       float64 // of the time that sampling takes, by the target's estimates
}

// progressBoard is where tasks post their progress, for a goroutine that watches.
type progressBoard struct {
	sampled []sampledSteps // in this process, by worker
	before  int            // steps that were sampled when it started

	mu     sync.Mutex
	points []pointProgress
}

type sampledSteps struct {
	count, nanos atomic.Int64
	_            [112]byte // each worker has its own cache lines
}

type pointProgress struct {
	training    checkpoint.Count
	toSample    int
	coreSeconds float64 // 0 before the point is opened

	// The estimated cost of the point's sample is 0 until its size is fixed. A share of it was there at the start.
	sampleNanos, shareBefore float64
}

func newProgressBoard(l *checkpoint.Ledger, shard plan.Shard, workers int) *progressBoard {
	b := &progressBoard{sampled: make([]sampledSteps, workers), points: make([]pointProgress, len(l.Plan.Labels))}
	for point := range b.points {
		sampled := l.Sampled(point, shard)
		b.before += sampled.Done
		b.points[point].toSample = sampled.Total
		b.points[point].shareBefore = float64(sampled.Done) / float64(max(1, sampled.Total))
		if l.Model(point) != point {
			continue
		}
		steps := l.TuningSteps(point)
		b.points[point].training = checkpoint.Count{Done: steps, Total: steps}
		if !l.Trained(point) {
			b.points[point].training.Total = max(steps+1, l.Plan.TrainSteps)
		}
	}
	return b
}

// read sums the points. Those that have no forecast yet count as the mean of the others.
func (b *progressBoard) read() (p Progress) {
	p.Sampling.Done = b.before
	for i := range b.sampled {
		p.Sampling.Done += int(b.sampled[i].count.Load())
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	var forecasts int
	for _, point := range b.points {
		p.Training.Done += point.training.Done
		p.Training.Total += point.training.Total
		p.Sampling.Total += point.toSample
		if point.coreSeconds > 0 {
			p.CoreSeconds += point.coreSeconds
			forecasts++
		}
	}
	p.CoreSeconds *= float64(len(b.points)) / float64(max(1, forecasts))
	p.SampledShare = 1
	if !p.Sampling.Complete() {
		p.SampledShare = b.sampledShare()
	}
	return p
}

// sampledShare weighs steps by their cost, because a path may take a thousand times as long as a step of a chain.
// Points whose cost is not known yet count as the mean of the others.
func (b *progressBoard) sampledShare() float64 {
	var sum, known float64
	for _, point := range b.points {
		if point.sampleNanos > 0 {
			sum += point.sampleNanos
			known++
		}
	}
	mean := max(1, sum/max(1, known))
	var done float64
	for _, point := range b.points {
		done += point.shareBefore * cmp.Or(point.sampleNanos, mean)
	}
	for i := range b.sampled {
		done += float64(b.sampled[i].nanos.Load())
	}
	return min(1, done/(mean*float64(len(b.points))))
}

// step counts a worker's step, of this cost.
func (b *progressBoard) step(worker int, nanos float64) {
	b.sampled[worker].count.Add(1)
	b.sampled[worker].nanos.Add(int64(nanos))
}

// stepNanos returns the estimated cost of a step of a trained point's series. It is a whole number.
func (p *pointRun) stepNanos(s plan.Series) float64 {
	return math.Ceil(s.TransitionNanos(p.job.Study.ForceNanos, p.pathNanos()))
}

// report posts how far the point has got, and what it is expected to cost.
func (p *pointRun) report() {
	if p.Progress == nil {
		return
	}
	p.progress.mu.Lock()
	own := p.progress.points[p.index]
	p.progress.mu.Unlock()
	if own.sampleNanos == 0 && p.ledger.Trained(p.index) {
		if done, total := p.ledger.SampledCost(p.index, p.Shard, p.stepNanos); total > 0 {
			own.sampleNanos, own.shareBefore = total, done/total
		}
	}
	own.toSample = p.ledger.Sampled(p.index, p.Shard).Total
	if p.tuner != nil && p.ledger.Model(p.index) == p.index {
		steps := p.state.Made()
		own.training = checkpoint.Count{Done: steps, Total: steps + p.tuner.Outlook(p.state).StepsLeft}
	}
	if p.tuner == nil || p.state.Foreseeable() {
		own.coreSeconds = p.forecast(p.speedInTuning()).total()
	}
	p.progress.mu.Lock()
	defer p.progress.mu.Unlock()
	p.progress.points[p.index] = own
}

// watch reports progress from a goroutine of its own, until the function that it returns is called.
func (r *runner) watch() (stop func()) {
	if r.Progress == nil {
		return func() {}
	}
	const period = 100 * time.Millisecond // smooth to the eye
	start, done := r.progress.read(), make(chan struct{})
	var watching sync.WaitGroup
	watching.Go(func() {
		r.Progress(start)
		for {
			select {
			case <-done:
				r.Progress(r.progress.read())
				return
			case <-time.After(period):
				r.Progress(r.progress.read())
			}
		}
	})
	return func() {
		close(done)
		watching.Wait()
	}
}
