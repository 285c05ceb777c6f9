package sched

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// processCPUs is read at start-up, before any thread is pinned.
var processCPUs = threadCPUs()

func affinity() []int { return processCPUs }

func threadCPUs() (cpus []int) {
	var mask unix.CPUSet
	if unix.SchedGetaffinity(0, &mask) != nil {
		return firstCPUs(runtime.NumCPU())
	}
	for cpu, n := 0, mask.Count(); len(cpus) < n; cpu++ {
		if mask.IsSet(cpu) {
			cpus = append(cpus, cpu)
		}
	}
	return cpus
}

// pin binds the calling goroutine to a CPU. Its thread ends with it, so no other goroutine inherits the mask.
func pin(cpu int) {
	runtime.LockOSThread()
	var mask unix.CPUSet
	mask.Set(cpu)
	_ = unix.SchedSetaffinity(0, &mask) // a worker that is not pinned still works
}

// adviseHuge asks for huge pages. Memory works as well without them.
func adviseHuge(memory []byte) { _ = unix.Madvise(memory, unix.MADV_HUGEPAGE) }
