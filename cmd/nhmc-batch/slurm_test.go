package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/nhmc-batch/nhmc/cmd/nhmc-batch/internal/slurm"
	"github.com/nhmc-batch/nhmc/internal/run/checkpoint"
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

// Of three shards, the first is stopped as at its time limit and must requeue itself, and the last is cancelled as it
// runs and must stay so, which leaves its work to the merge. The cluster is the one that SLURM_CONF names; .ci/slurm
// starts one on loopback.
func TestSlurmWithARequeueAndALostShard(t *testing.T) {
	needs(t, "slurm")
	job := testJob{preset: mediumJob.preset, overrides: mediumJob.overrides + " sample.paths=3e5"}
	parent := t.TempDir()
	dir := filepath.Join(parent, `it's a "run" $(touch expanded) %j; é`) // neither Slurm nor a shell may expand this

	submit := jobArgs("submit", job.preset, job.overrides, "--nodes", "3", "--out", dir, "--kernels", "go",
		"--", "--cpus-per-task=1", "--time=10", "--quiet")
	submitted := outputOf(t, build(t, runtime.GOARCH), submit...)
	ids := regexp.MustCompile(`job (\d+)`).FindAllStringSubmatch(submitted, -1)
	if len(ids) != 3 {
		t.Fatalf("want jobs that train, sample and merge, got:\n%s", submitted)
	}
	sampleArray := ids[1][1]

	signalled, cancelled := false, false
	deadline := time.Now().Add(8 * time.Minute)
	for outputOf(t, "squeue", "--noheader") != "" {
		if !signalled && isSampling(t, dir, 0) {
			outputOf(t, "scancel", "--batch", "--signal=USR1", sampleArray+"_0") // as Slurm does before the time limit
			signalled = true
		}
		if !cancelled && isSampling(t, dir, 2) {
			outputOf(t, "scancel", sampleArray+"_2")
			cancelled = true
		}
		if time.Now().After(deadline) {
			t.Fatalf("still queued:\n%s", outputOf(t, "squeue"))
		}
		time.Sleep(50 * time.Millisecond)
	}

	contains(t, read(t, dir, "slurm/sample-0.log"), "stopped early", "Shard 0/3 has done its part")
	contains(t, read(t, dir, "slurm/sample-2.log"), "stopped early")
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

// isSampling reports whether a shard of 3 is running in the array that samples, and not in that which trains.
func isSampling(t *testing.T, dir string, shard int) bool {
	t.Helper()
	_, err := os.Stat(filepath.Join(dir, "slurm", fmt.Sprintf("sample-%d.log", shard)))
	status, _ := command(t, exitDone, "status", dir)
	return err == nil && strings.Contains(status, fmt.Sprintf("shard %d/3: running", shard))
}

// idleProgram stands in for a run. It marks its start, and ends as a stopped run does when it gets a signal.
const idleProgram = `#!/bin/bash
trap 'exit 75' TERM USR1
touch "$0.started"
while true; do sleep 0.1; done
`

// On the cluster of .ci/slurm, a job of the partition urgent has Slurm cancel the jobs that are in its way.
func TestSlurmRequeuesAPreemptedTask(t *testing.T) {
	needs(t, "slurm")
	dir := t.TempDir()
	submission := slurm.Submission{Program: filepath.Join(dir, "program"), Dir: dir, Shards: 1}
	testkit.Must(t, os.WriteFile(submission.Program, []byte(idleProgram), 0o777))
	jobs, err := submission.Submit(t.Context(), func() error { return nil })
	testkit.Must(t, err)
	cancel := slurm.CancelCommand(jobs)
	defer outputOf(t, cancel[0], cancel[1:]...)

	awaitFile(t, submission.Program+".started")
	outputOf(t, "sbatch", "--partition=urgent", "--chdir="+dir, "--output=urgent.log", "--wrap=true")
	awaitFile(t, filepath.Join(dir, "urgent.log"))
	contains(t, read(t, dir, "slurm/sample-0.log"), "DUE TO PREEMPTION")
	contains(t, outputOf(t, "scontrol", "show", "job", jobs[0].ID+"_0"), "Restarts=1")
}

func TestARefusedSubmissionLeavesNoFolder(t *testing.T) {
	bin, parent := t.TempDir(), t.TempDir()
	const refusing = "#!/bin/sh\necho 'sbatch: error: invalid partition' >&2\nexit 1\n"
	testkit.Must(t, os.WriteFile(filepath.Join(bin, "sbatch"), []byte(refusing), 0o777))
	t.Setenv("PATH", bin)
	dir := filepath.Join(parent, "runs", "first")
	_, log := command(t, exitBadInput, "submit", "u1-8", "--nodes", "2", "--out", dir, "--", "--test-only")
	contains(t, log, "--test-only")

	// The command refuses to submit the program of a test, so its two steps are taken here.
	j, err := jobArguments{Job: "u1-8"}.resolve()
	testkit.Must(t, err)
	submission := slurm.Submission{Dir: dir, JobFile: checkpoint.JobFile, Shards: 2}
	prepare := func() error { return checkpoint.Prepare(t.Context(), j, dir, 2, func(string) {}) }
	_, err = submission.Submit(t.Context(), prepare)
	contains(t, fmt.Sprint(err), "invalid partition")
	if left, _ := os.ReadDir(parent); len(left) > 0 {
		t.Errorf("%v is left", left)
	}
}
