package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/nhmc-batch/nhmc/internal/testkit"
)

func shell(t *testing.T, args ...string) string {
	t.Helper()
	out, err := exec.CommandContext(t.Context(), args[0], args[1:]...).CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %v: %s", args, err, out)
	}
	return string(out)
}

// The cluster is the one that SLURM_CONF names; .ci/slurm starts one on loopback.
func TestSlurmWithARequeueAndALostShard(t *testing.T) {
	needs(t, "slurm")
	const job = medium + " sample.paths=3e5"
	top := t.TempDir()
	dir := filepath.Join(top, `it's a "run" $(touch pwned) %j; é`)
	submit := jobArgs("submit", "phi4-8", job, "--nodes", "3", "--out", dir, "--kernels", "go", "--", "--cpus-per-task=1", "--time=10")
	ids := regexp.MustCompile(`job (\d+)`).FindAllStringSubmatch(shell(t, append([]string{build(t, "")}, submit...)...), -1)
	if len(ids) != 3 {
		t.Fatalf("submitted %v", ids)
	}
	sample := ids[1][1]
	shell(t, "scancel", sample+"_2")

	deadline, signalled := time.Now().Add(8*time.Minute), false
	for ; shell(t, "squeue", "--noheader") != ""; time.Sleep(50 * time.Millisecond) {
		_, notStarted := os.Stat(filepath.Join(dir, "slurm", "sample-0.log"))
		if out, _ := command(t, exitDone, "status", dir); !signalled && notStarted == nil && strings.Contains(out, "shard 0/3: running") {
			shell(t, "scancel", "--batch", "--signal=USR1", sample+"_0") // as Slurm does before the time limit
			signalled = true
		}
		if time.Now().After(deadline) {
			t.Fatalf("still queued:\n%s", shell(t, "squeue"))
		}
	}
	contains(t, read(t, dir, "slurm/sample-0.log"), "stopped early", "Shard 0/3 has done its part")
	merge := read(t, dir, "slurm/merge.log")
	if contains(t, merge, "shard 2/3 is not finished"); strings.Contains(merge, "shard 0/3") || strings.Contains(merge, "shard 1/3") {
		t.Errorf("a shard that ran left work:\n%s", merge)
	}
	if read(t, dir, "results.json") != uninterrupted(t, "phi4-8", job) {
		t.Error("the results differ from those of one node")
	}
	files, err := os.ReadDir(top)
	testkit.Must(t, err)
	if _, err := os.Stat(filepath.Join(dir, "slurm", "pwned")); err == nil || len(files) != 1 {
		t.Errorf("the folder's name was not kept as text: %v", files)
	}
}
