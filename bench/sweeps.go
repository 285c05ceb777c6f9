package bench

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/job"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/sched"
)

// sweepCase is whole sweeps of a gauge field in four dimensions: one of heat bath and four of over-relaxation. An
// element is the update of one link.
type sweepCase struct {
	name, kind string
	extents    []int
	beta       float64

	// flops counts the products of an update as they are written: 12 for the staples, and those of each local field and
	// its rotation. It leaves out the random numbers and the rotations themselves.
	flops float64

	onlyByName bool // it takes gigabytes
}

var sweepCases = []sweepCase{
	{name: "su2-sweep", kind: "su2", extents: []int{4, 16}, beta: 2.4, flops: 14 * 32},
	{name: "su3-sweep", kind: "su3", extents: []int{4, 8, 16}, beta: 6, flops: 12*216 + 6*96},
	{name: "su3-sweep-32", kind: "su3", extents: []int{32}, beta: 6, flops: 12*216 + 6*96, onlyByName: true},
}

// timeSweeps adds the timings of the sweeps that are wanted, on the best set alone. Plain Go would take minutes.
func (r *Report) timeSweeps(budget time.Duration, names []string) {
	for _, c := range sweepCases {
		if !slices.Contains(names, c.name) && (len(names) > 0 || c.onlyByName) {
			continue
		}
		for _, extent := range c.extents {
			// The cases are sound and nothing stops the task, so there is no error.
			_ = sched.New(1).Run(context.Background(), func(w *sched.Worker) error {
				return r.timeSweep(w, budget, c, fmt.Sprintf("%d^4", extent))
			})
		}
	}
}

func (r *Report) timeSweep(w *sched.Worker, budget time.Duration, c sweepCase, shape string) error {
	const sweeps, floatsPerUpdate = 5, 2 // each link is read and written
	sets := []string{"target.kind=" + c.kind, "target.shape=" + shape, fmt.Sprint("target.beta=", c.beta)}
	j, err := job.Definition{Sets: sets}.Resolve(nil)
	if err != nil {
		return err
	}
	if memory := sched.Memory(); memory > 0 && 2*j.Study.Rows*kernels.Lanes*floatBytes > memory {
		return nil
	}
	s := j.Study.Points[0].Open()
	t := phase.NewTiles(kernels.Best(), 1).On(w, kernels.Stream{})
	x := t.Arena.Rows(s.Rows())
	s.Start.Draw(t, x)
	peak, peakFlops := peakCall(fused.Best())
	seconds := fastest(budget, peak, func() {
		s.Sweeper.HeatBath(t, 1, x, &kernels.Row{}, false)
		for range sweeps - 1 {
			s.Sweeper.Overrelax(t, x, false)
		}
	})
	links := 1
	for _, n := range j.Study.Files.Array.Shape[:5] { // the extents, and the directions
		links *= n
	}
	nanos := 1e9 * seconds[1] / float64(sweeps*links*kernels.Lanes)
	set, peakRate := kernels.Best().Name(), peakFlops/seconds[0]/1e9
	r.Peak[set] = max(r.Peak[set], peakRate)
	r.Timings = append(r.Timings, Timing{
		Kernel: c.name, Set: set, Place: shape, Nanos: nanos, GFLOPS: c.flops / nanos,
		GBPS: float64(floatsPerUpdate*floatBytes*len(x)/links) / nanos, PeakShare: c.flops / nanos / peakRate,
	})
	return nil
}
