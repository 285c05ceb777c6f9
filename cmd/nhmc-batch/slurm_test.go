package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/nhmc-batch/nhmc/internal/testkit"
)

// outputOf runs another program, which must succeed, and returns all that it wrote.
func outputOf(t *testing.T, program string, args ...string) string {
	t.Helper()
	out, err := exec.CommandContext(t.Context(), program, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %v: %v: %s", program, args, err, out)
	}
	return string(out)
}

// Of three shards, the first is stopped as at its time limit and must requeue itself, and the last is cancelled, so
// that the merge must do its work. The cluster is the one that SLURM_CONF names; .ci/slurm starts one on loopback.
func TestSlurmWithARequeueAndALostShard(t *testing.T) {
	needs(t, "slurm")
	job := testJob{preset: mediumJob.preset, overrides: mediumJob.overrides + " sample.paths=3e5"}
	parent := t.TempDir()
	dir := filepath.Join(parent, `it's a "run" $(touch expanded) %j; é`) // neither Slurm nor a shell may expand this

	submit := jobArgs("submit", job.preset, job.overrides, "--nodes", "3", "--out", dir, "--kernels", "go",
		"--", "--cpus-per-task=1", "--time=10")
	submitted := outputOf(t, build(t, runtime.GOARCH), submit...)
	ids := regexp.MustCompile(`job (\d+)`).FindAllStringSubmatch(submitted, -1)
	if len(ids) != 3 {
		t.Fatalf("want jobs that train, sample and merge, got:\n%s", submitted)
	}
	sampleArray := ids[1][1]
	outputOf(t, "scancel", sampleArray+"_2")

	signalled := false
	deadline := time.Now().Add(8 * time.Minute)
	for outputOf(t, "squeue", "--noheader") != "" {
		if !signalled && firstShardIsSampling(t, dir) {
			outputOf(t, "scancel", "--batch", "--signal=USR1", sampleArray+"_0") // as Slurm does before the time limit
			signalled = true
		}
		if time.Now().After(deadline) {
			t.Fatalf("still queued:\n%s", outputOf(t, "squeue"))
		}
		time.Sleep(50 * time.Millisecond)
	}

	contains(t, read(t, dir, "slurm/sample-0.log"), "stopped early", "Shard 0/3 has done its part")
	mergeLog := read(t, dir, "slurm/merge.log")
	contains(t, mergeLog, "shard 2/3 is not finished")
	if strings.Contains(mergeLog, "shard 0/3") || strings.Contains(mergeLog, "shard 1/3") {
		t.Errorf("a shard that ran left work:\n%s", mergeLog)
	}
	checkResults(t, dir, job)

	folders, err := os.ReadDir(parent)
	testkit.Must(t, err)
	if len(folders) != 1 {
		t.Errorf("the folder's name was not kept as text: %v", folders)
	}
	if _, err := os.Stat(filepath.Join(dir, "slurm", "expanded")); err == nil {
		t.Error("a shell has expanded the folder's name")
	}
}

// firstShardIsSampling reports whether shard 0 of 3 is running in the array that samples, and not in that which trains.
func firstShardIsSampling(t *testing.T, dir string) bool {
	t.Helper()
	_, err := os.Stat(filepath.Join(dir, "slurm", "sample-0.log"))
	status, _ := command(t, exitDone, "status", dir)
	return err == nil && strings.Contains(status, "shard 0/3: running")
}
