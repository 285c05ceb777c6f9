package sched

import (
	"fmt"
	"io/fs"
	"path"
	"slices"
)

// pinning returns a CPU for each worker if the allocation is exclusive: Slurm granted this task every CPU of its
// mask, and there is a worker for each. On shared cores the kernel places threads better, and it returns nil.
func (a allocation) pinning(workers int) []int {
	if workers != len(a.cpus) || a.slurmCPUs() < workers {
		return nil
	}
	return a.cpus
}

// nodesOf names the NUMA node of each CPU.
func (a allocation) nodesOf(cpus []int) []string {
	nodes := make([]string, len(cpus))
	for i, cpu := range cpus {
		pattern := fmt.Sprintf("sys/devices/system/cpu/cpu%d/node[0-9]*", cpu)
		if links, _ := fs.Glob(a.root, pattern); len(links) > 0 {
			nodes[i] = path.Base(links[0])
		}
	}
	return nodes
}

// stealOrder lists the other workers: those on the thief's node first, and each part starting after the thief, so
// that thieves spread over their victims. nodes is empty if the workers are not pinned.
func stealOrder(thief, workers int, nodes []string) []int {
	var near, far []int
	for step := 1; step < workers; step++ {
		victim := (thief + step) % workers
		if len(nodes) == 0 || nodes[victim] == nodes[thief] {
			near = append(near, victim)
		} else {
			far = append(far, victim)
		}
	}
	return slices.Concat(near, far)
}

// firstCPUs returns the CPUs 0 to n-1.
func firstCPUs(n int) []int {
	cpus := make([]int, n)
	for i := range cpus {
		cpus[i] = i
	}
	return cpus
}
