package sched

import (
	"io/fs"
	"os"
	"path"
	"strconv"
	"strings"
)

// allocation is the share of a node that the process was given.
type allocation struct {
	cpus   []int // the affinity mask
	getenv func(string) string
	root   fs.FS // holds proc and sys
}

func hostAllocation() allocation { return allocation{affinity(), os.Getenv, os.DirFS("/")} }

// DefaultWorkers returns the number of cores that the process may use: the least of its affinity mask, its cgroup
// quota and its Slurm allocation.
func DefaultWorkers() int { return hostAllocation().workers() }

func (a allocation) workers() int {
	n := len(a.cpus)
	if granted := a.slurmCPUs(); granted > 0 {
		n = min(n, granted)
	}
	for _, dir := range a.cgroups("cpu") {
		limit := a.numbers(dir + "/cpu.max")
		if limit == nil {
			limit = append(a.numbers(dir+"/cpu.cfs_quota_us"), a.numbers(dir+"/cpu.cfs_period_us")...)
		}
		if len(limit) == 2 {
			n = min(n, (limit[0]+limit[1]-1)/limit[1])
		}
	}
	return n
}

// Memory returns the bytes of memory that the process may use: the least of the node's and its cgroup's. It returns
// 0 if the system does not say.
func Memory() int { return hostAllocation().memory() }

func (a allocation) memory() int {
	text, _ := fs.ReadFile(a.root, "proc/meminfo")
	fields := strings.Fields(string(text))
	if len(fields) < 2 || fields[0] != "MemTotal:" {
		return 0
	}
	kibibytes, _ := strconv.Atoi(fields[1])
	bytes := kibibytes << 10
	for _, dir := range a.cgroups("memory") {
		for _, limit := range append(a.numbers(dir+"/memory.max"), a.numbers(dir+"/memory.limit_in_bytes")...) {
			bytes = min(bytes, limit)
		}
	}
	return bytes
}

func (a allocation) slurmCPUs() int {
	for _, name := range []string{"SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"} {
		if n, err := strconv.Atoi(a.getenv(name)); err == nil && n > 0 {
			return n
		}
	}
	return 0
}

// cgroups lists the folders whose limits of one controller bind the process: its own group's and its ancestors', in
// both versions of the hierarchy.
func (a allocation) cgroups(controller string) (dirs []string) {
	text, _ := fs.ReadFile(a.root, "proc/self/cgroup")
	for line := range strings.Lines(string(text)) {
		parts := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(parts) < 3 || parts[1] != "" && !strings.Contains(","+parts[1]+",", ","+controller+",") {
			continue
		}
		for group := path.Clean("/" + parts[2]); ; group = path.Dir(group) {
			dirs = append(dirs, path.Join("sys/fs/cgroup", parts[1], group))
			if group == "/" {
				break
			}
		}
	}
	return dirs
}

// numbers returns the positive integers that a file consists of. It returns nil for "max", -1 or a missing file.
func (a allocation) numbers(name string) (values []int) {
	text, _ := fs.ReadFile(a.root, name)
	for _, field := range strings.Fields(string(text)) {
		n, err := strconv.Atoi(field)
		if err != nil || n < 1 {
			return nil
		}
		values = append(values, n)
	}
	return values
}
