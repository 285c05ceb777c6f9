//go:build !linux

package sched

import "runtime"

// Other systems get neither pinned workers nor huge pages.

func affinity() []int { return firstCPUs(runtime.NumCPU()) }

func pin(int) {}

func adviseHuge([]byte) {}
