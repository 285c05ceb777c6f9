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
		if links, _ := fs.Glob(a.root, fmt.Sprintf("sys/devices/system/cpu/cpu%d/node[0-9]*", cpu)); len(links) > 0 {
			nodes[i] = path.Base(links[0])
		}
	}
	return nodes
}

// stealOrder lists the other workers: those on the thief's node first, and each part starting after the thief, so
// that thieves spread over their victims.
func stealOrder(thief, workers int, nodes []string) []int {
	var near, far []int
	for step := 1; step < workers; step++ {
		if v := (thief + step) % workers; len(nodes) == 0 || nodes[v] == nodes[thief] {
			near = append(near, v)
		} else {
			far = append(far, v)
		}
	}
	return slices.Concat(near, far)
}

func firstCPUs(n int) []int {
	cpus := make([]int, n)
	for i := range cpus {
		cpus[i] = i
	}
	return cpus
}
