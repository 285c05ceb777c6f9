package sched

import (
	"fmt"
	"slices"
	"strconv"
	"testing"

	"golang.org/x/sys/unix"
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

func TestAMaskBeyond1024CPUsIsRead(t *testing.T) {
	const machineCPUs = 6000
	want := []int{3, 1023, 1024, 4096, machineCPUs - 1}
	largeKernel := func(_ int, mask unix.CPUSetDynamic) error {
		mask.Fill()
		if mask.Count() < machineCPUs {
			return unix.EINVAL
		}
		mask.Zero()
		for _, cpu := range want {
			mask.Set(cpu)
		}
		return nil
	}
	if got := readMask(largeKernel); !slices.Equal(got, want) {
		t.Errorf("got the CPUs %v, want %v", got, want)
	}
	for _, cpu := range want {
		if mask := maskOf(cpu); mask.Count() != 1 || !mask.IsSet(cpu) {
			t.Errorf("the mask that pins to CPU %d is %x", cpu, mask)
		}
	}
}

func TestAMaskThatCannotBeReadNamesNoCPU(t *testing.T) {
	for _, refusal := range []error{unix.EINVAL, unix.EPERM} {
		if got := readMask(func(int, unix.CPUSetDynamic) error { return refusal }); got != nil {
			t.Errorf("after %v, got the CPUs %v", refusal, got)
		}
	}
}
