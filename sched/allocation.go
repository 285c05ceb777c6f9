package sched

import (
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
)

// allocation is the share of a node that the process was given. Its sources are fields so that tests can replace them.
type allocation struct {
	cpus   []int // the affinity mask
	getenv func(string) string
	root   fs.FS // holds proc and sys
}

func hostAllocation() allocation {
	return allocation{cpus: affinity(), getenv: os.Getenv, root: os.DirFS("/")}
}

// DefaultWorkers returns the number of cores that the process may use: the minimum of its affinity mask, its cgroup
// quota and its Slurm allocation.
func DefaultWorkers() int { return hostAllocation().workers() }

func (a allocation) workers() int {
	n := len(a.cpus)
	if granted := a.slurmCPUs(); granted > 0 {
		n = min(n, granted)
	}
	for _, dir := range a.cgroups("cpu") {
		// A limit is a quota of CPU time and its period: in one file in cgroup v2, and in two in v1.
		limit := a.numbers(dir + "/cpu.max")
		if limit == nil {
			limit = append(a.numbers(dir+"/cpu.cfs_quota_us"), a.numbers(dir+"/cpu.cfs_period_us")...)
		}
		if len(limit) == 2 {
			quota, period := limit[0], limit[1]
			n = min(n, (quota+period-1)/period)
		}
	}
	return n
}

// Memory returns the bytes of memory that the process may use: the smaller of the node's and its cgroup's. It returns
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
		v2, v1 := a.numbers(dir+"/memory.max"), a.numbers(dir+"/memory.limit_in_bytes")
		for _, limit := range append(v2, v1...) {
			bytes = min(bytes, limit)
		}
	}
	return bytes
}

// slurmCPUs returns how many CPUs Slurm granted, or 0 outside a Slurm job.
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
		// A line is id:controllers:path. That of cgroup v2 names no controllers, and holds for all.
		parts := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(parts) < 3 {
			continue
		}
		controllers := parts[1]
		if controllers != "" && !slices.Contains(strings.Split(controllers, ","), controller) {
			continue
		}
		for group := path.Clean("/" + parts[2]); ; group = path.Dir(group) {
			dirs = append(dirs, path.Join("sys/fs/cgroup", controllers, group))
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
