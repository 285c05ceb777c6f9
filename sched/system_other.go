//go:build !linux

package sched

import "runtime"

func affinity() []int { return firstCPUs(runtime.NumCPU()) }

func pin(int) {}

func adviseHuge([]byte) {}
