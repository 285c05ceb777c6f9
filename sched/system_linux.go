package sched

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// processCPUs is read at start-up, before any thread is pinned.
var processCPUs = threadCPUs()

func affinity() []int { return processCPUs }

// threadCPUs returns the CPUs that the calling thread may run on.
func threadCPUs() (cpus []int) {
	var mask unix.CPUSet
	if err := unix.SchedGetaffinity(0, &mask); err != nil {
		return firstCPUs(runtime.NumCPU())
	}
	count := mask.Count()
	for cpu := 0; len(cpus) < count; cpu++ {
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
