package sched

import (
	"fmt"
	"slices"
	"strconv"
	"testing"
)

func TestWorkersOfAnExclusiveAllocationArePinned(t *testing.T) {
	cpus := affinity()
	if len(cpus) < 2 {
		t.Skip("on one CPU a pinned thread looks like any other")
	}
	t.Setenv("SLURM_CPUS_PER_TASK", strconv.Itoa(len(cpus)))
	err := New(len(cpus)).Run(t.Context(), func(w *Worker) error {
		return w.For(1000, func(w *Worker, _ int) error {
			if got := threadCPUs(); !slices.Equal(got, cpus[w.Index():][:1]) {
				return fmt.Errorf("worker %d may run on %v", w.Index(), got)
			}
			return nil
		})
	})
	if err != nil {
		t.Error(err)
	}
	if got := threadCPUs(); !slices.Equal(got, cpus) {
		t.Errorf("the caller is left on %v", got)
	}
}
