package run

import (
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
}

// progressBoard is where tasks post their progress, for a goroutine that watches.
type progressBoard struct {
	sampled []paddedCounter // steps of this process, by worker
	before  int             // steps that were sampled when it started

	mu     sync.Mutex
	points []pointProgress
}

type paddedCounter struct {
	atomic.Int64
	_ [120]byte // each worker has its own cache lines
}

type pointProgress struct {
	training    checkpoint.Count
	toSample    int
	coreSeconds float64 // 0 before the point is opened
}

func newProgressBoard(l *checkpoint.Ledger, shard plan.Shard, workers int) *progressBoard {
	b := &progressBoard{sampled: make([]paddedCounter, workers), points: make([]pointProgress, len(l.Plan.Labels))}
	for point := range b.points {
		sampled := l.Sampled(point, shard)
		b.before += sampled.Done
		b.points[point].toSample = sampled.Total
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
		p.Sampling.Done += int(b.sampled[i].Load())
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
	return p
}

// report posts how far the point has got, and what it is expected to cost.
func (p *pointRun) report() {
	if p.Progress == nil {
		return
	}
	var own pointProgress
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
