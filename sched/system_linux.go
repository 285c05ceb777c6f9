package sched

import (
	"errors"
	"runtime"

	"golang.org/x/sys/unix"
)

// The kernel refuses to fill a mask that has fewer bits than the machine may have CPUs, so masks of doubling size are
// offered to it.
const (
	firstMaskBits = 1 << 10 // those of the C library's cpu_set_t, which do for most machines
	maxMaskBits   = 1 << 20 // far more CPUs than Linux can be built for
)

// processCPUs is read at start-up, before any thread is pinned.
var processCPUs = threadCPUs()

func affinity() []int {
	if processCPUs == nil {
		return firstCPUs(runtime.NumCPU())
	}
	return processCPUs
}

// threadCPUs returns the CPUs that the calling thread may run on, or nil if the kernel does not say.
func threadCPUs() []int { return readMask(unix.SchedGetaffinityDynamic) }

// readMask returns the CPUs in the mask that getAffinity gives for the calling thread, or nil if it gives none.
func readMask(getAffinity func(thread int, mask unix.CPUSetDynamic) error) (cpus []int) {
	for size := firstMaskBits; size <= maxMaskBits; size *= 2 {
		mask := unix.NewCPUSet(size)
		err := getAffinity(0, mask)
		if errors.Is(err, unix.EINVAL) {
			continue
		}
		if err != nil {
			return nil
		}
		for cpu := range size {
			if mask.IsSet(cpu) {
				cpus = append(cpus, cpu)
			}
		}
		return cpus
	}
	return nil
}

// maskOf returns the mask that holds one CPU alone.
func maskOf(cpu int) unix.CPUSetDynamic {
	mask := unix.NewCPUSet(cpu + 1)
	mask.Set(cpu)
	return mask
}

// pin binds the calling goroutine to a CPU. Its thread ends with it, so no other goroutine inherits the mask.
func pin(cpu int) {
	if processCPUs == nil {
		return // the CPUs were only counted, so the one with this number may be another job's
	}
	runtime.LockOSThread()
	_ = unix.SchedSetaffinityDynamic(0, maskOf(cpu)) // a worker that is not pinned still works
}

// adviseHuge asks for huge pages. Memory works as well without them.
func adviseHuge(memory []byte) { _ = unix.Madvise(memory, unix.MADV_HUGEPAGE) }
