package sched

import (
	"slices"
	"testing"
	"testing/fstest"
)

type texts = map[string]string

// node returns an allocation with made-up environment variables and system files.
func node(cpus int, env, files texts) allocation {
	root := fstest.MapFS{}
	for name, text := range files {
		root[name] = &fstest.MapFile{Data: []byte(text)}
	}
	return allocation{cpus: firstCPUs(cpus), getenv: func(name string) string { return env[name] }, root: root}
}

func TestWorkersFollowTheAllocation(t *testing.T) {
	for name, c := range map[string]struct {
		a    allocation
		want int
	}{
		"affinity":     {node(6, nil, nil), 6},
		"slurm":        {node(128, texts{"SLURM_CPUS_PER_TASK": "8", "SLURM_CPUS_ON_NODE": "16"}, nil), 8},
		"beyond mask":  {node(4, texts{"SLURM_CPUS_PER_TASK": "8"}, nil), 4},
		"not a number": {node(4, texts{"SLURM_CPUS_PER_TASK": "many"}, nil), 4},
		"v2, no quota": {node(8, nil, texts{
			"proc/self/cgroup":      "0::/\n",
			"sys/fs/cgroup/cpu.max": "max 100000\n",
		}), 8},
		"v2, of a parent": {node(8, nil, texts{
			"proc/self/cgroup":        "0::/a/b\n",
			"sys/fs/cgroup/a/cpu.max": "250000 100000\n",
		}), 3},
		"v1": {node(8, nil, texts{
			"proc/self/cgroup": "5:cpuset:/x\n4:cpu,cpuacct:/job\n",
			"sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_quota_us":  "200000\n",
			"sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_period_us": "100000\n",
			"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us":      "-1\n",
			"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us":     "100000\n",
		}), 2},
	} {
		if got := c.a.workers(); got != c.want {
			t.Errorf("%s: %d workers, want %d", name, got, c.want)
		}
	}
}

func TestMemoryFollowsTheCgroup(t *testing.T) {
	files := texts{"proc/meminfo": "MemTotal: 4096 kB\n", "proc/self/cgroup": "0::/job\n"}
	whole := node(1, nil, files).memory()
	files["sys/fs/cgroup/job/memory.max"] = "1000000\n"
	if limited := node(1, nil, files).memory(); whole != 4<<20 || limited != 1000000 {
		t.Errorf("%d bytes, and %d under a limit", whole, limited)
	}
}

func TestSharedCoresAreNotPinned(t *testing.T) {
	four := texts{"SLURM_CPUS_PER_TASK": "4"}
	if cpus := node(4, nil, nil).pinning(4); cpus != nil {
		t.Errorf("pinned to %v outside Slurm", cpus)
	}
	if cpus := node(8, four, nil).pinning(4); cpus != nil {
		t.Errorf("pinned to %v with four of eight cores", cpus)
	}
	if cpus := node(4, four, nil).pinning(4); !slices.Equal(cpus, firstCPUs(4)) {
		t.Errorf("pinned to %v on exclusive cores", cpus)
	}
}

func TestThievesTryTheirOwnNodeFirst(t *testing.T) {
	const cpu = "sys/devices/system/cpu/cpu"
	a := node(4, nil, texts{cpu + "0/node0": "", cpu + "1/node1": "", cpu + "2/node0": "", cpu + "3/node1": ""})
	if got := stealOrder(1, 4, a.nodesOf(a.cpus)); !slices.Equal(got, []int{3, 2, 0}) {
		t.Errorf("order %v", got)
	}
}
