package bench

import (
	"fmt"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/sched"
)

func TestEveryCaseRunsOnEverySet(t *testing.T) {
	r := Report{Peak: map[string]float64{}}
	sets := fused.Available()
	for _, c := range cases {
		r.time(0, sets, c, places[0])
	}
	table := r.String()
	for _, timing := range r.Timings {
		if !(timing.Nanos > 0 && timing.SpeedUp > 0) || !strings.Contains(table, "\n"+timing.Kernel+" ") {
			t.Errorf("%+v", timing)
		}
	}
	if len(r.Timings) != len(cases)*len(sets) {
		t.Errorf("%d timings", len(r.Timings))
	}
}

func BenchmarkKernel(b *testing.B) {
	for _, p := range places {
		for _, c := range cases {
			if !c.suits(p) {
				continue
			}
			for _, k := range fused.Available() {
				b.Run(fmt.Sprintf("name=%s/in=%s/set=%s", c.name, p.name, k.Name()), func(b *testing.B) {
					n := c.elements(p)
					call := c.prepare(k, n)
					b.SetBytes(int64(c.bytes) * int64(n) * kernels.Lanes)
					for b.Loop() {
						call()
					}
					b.ReportMetric(float64(b.Elapsed())/float64(b.N*n*kernels.Lanes), "ns/element")
				})
			}
		}
	}
}

// An operation is one empty task.
func BenchmarkScheduler(b *testing.B) {
	for _, workers := range []int{1, 2, 64} {
		b.Run(fmt.Sprint("workers=", workers), func(b *testing.B) {
			const perFork = 256
			err := sched.New(workers).Run(b.Context(), func(w *sched.Worker) error {
				return w.For(b.N/perFork+1, func(w *sched.Worker, _ int) error {
					return w.For(perFork, func(*sched.Worker, int) error { return nil })
				})
			})
			if err != nil {
				b.Fatal(err)
			}
		})
	}
}
