package main

// This file tests runs that end early: by a kill, by a signal, by their time limit, or because they cannot write.

import (
	"cmp"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/nhmc-batch/nhmc/internal/testkit"
	"github.com/nhmc-batch/nhmc/kernels"
)

// mediumJob runs for long enough to be interrupted in training and in sampling.
var mediumJob = testJob{
	preset: "phi4-8",
	overrides: "target.shape=4x4 target.kappa=[0.2,0.28] train.steps=100 sample.paths=4e4 sample.transitions=500 " +
		allMethods,
}

// Each job is killed at least once, and NHMC_KILLS sets the least number of kills in all.
func TestKillsChangeNoResult(t *testing.T) {
	minKills, err := strconv.Atoi(cmp.Or(os.Getenv("NHMC_KILLS"), "12"))
	if err != nil {
		t.Fatalf("NHMC_KILLS: %v", err)
	}
	jobs := []testJob{
		mediumJob,
		{"dw4", "proposal.family=anneal proposal.stages=40 train.steps=40 sample.paths=1e4 sample.transitions=200"},
		{"su2-8", "target.shape=4x3 proposal.from_beta=1 sample.paths=8000 sample.transitions=200"},
	}
	random := rand.New(rand.NewPCG(1, 2))
	kills := 0
	killed := map[testJob]bool{}
	for round := 0; kills < minKills || len(killed) < len(jobs); round++ {
		job := jobs[round%len(jobs)]
		dir := t.TempDir()
		killsOfJob := killUntilDone(t, job, dir, random)
		checkResults(t, dir, job)
		command(t, exitDone, "verify", dir)
		if t.Failed() {
			t.Fatalf("that was after %d kills", killsOfJob)
		}
		if killsOfJob > 0 {
			killed[job] = true
		}
		kills += killsOfJob
	}
	t.Logf("%d kills", kills)
}

// killUntilDone starts a job again and again, with random workers and kernels, and kills it after a random time. It
// returns the number of kills once a run has finished before its kill.
func killUntilDone(t *testing.T, job testJob, dir string, random *rand.Rand) (kills int) {
	t.Helper()
	sets := kernels.Available()
	maxLife := uninterrupted(t, job).duration / 2
	for {
		workers := 1 + random.IntN(5)
		set := sets[random.IntN(len(sets))]
		life := time.Duration(random.Int64N(int64(maxLife)))

		flags := []string{"--checkpoint-every", "10ms", "--workers", strconv.Itoa(workers), "--kernels", set.Name()}
		p := start(t, job.runArgs(dir, flags...)...)
		timer := time.AfterFunc(life, func() { _ = p.Process.Kill() }) // it may have ended already
		status := p.wait()
		timer.Stop()

		if status == exitDone {
			return kills
		}
		if status != endedBySignal {
			t.Fatalf("after %d kills the run exits %d:\n%s", kills, status, &p.log)
		}
		kills++
		maxLife += maxLife / 20 // so that the job finishes even if the machine has become slower
	}
}

func TestSignalsAndMaxTimeSaveAndExit75(t *testing.T) {
	dir := t.TempDir()
	endless := jobArgs("run", "phi4-8", "train.steps=1e7", "--out", dir, "--workers", "1")

	// A run writes its job file once it holds the folder, so that file says when it is ready for a signal.
	startEndless := func() *process {
		jobFile := filepath.Join(dir, "job.toml")
		testkit.Must(t, os.RemoveAll(jobFile))
		p := start(t, endless...)
		awaitFile(t, jobFile)
		return p
	}
	for i, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGINT, syscall.SIGUSR1, syscall.SIGUSR2} {
		p := startEndless()
		if i == 0 { // once is enough to see what other commands say of a folder that is in use
			_, log := command(t, exitFailed, endless...)
			contains(t, log, "another run has the folder", strconv.Itoa(p.Process.Pid))
			out, _ := command(t, exitDone, "status", dir)
			contains(t, out, "running (process")
		}
		testkit.Must(t, p.Process.Signal(signal))
		p.expect(t, exitResumable, "signal", "the same command resumes it")
	}
	start(t, append(endless, "--max-time", "50ms")...).expect(t, exitResumable, "--max-time")
	command(t, exitDone, "verify", dir)
}

// A limit on the size of files makes writes fail as a full disk does, and needs no privilege.
func TestARunRecoversFromAFullDisk(t *testing.T) {
	dir := t.TempDir()
	run := mediumJob.runArgs(dir, "--checkpoint-every", "10ms")
	withSmallFiles := []string{"sh", "-c", `ulimit -f 400; exec "$0" "$@"`, os.Args[0]}
	startWith(t, withSmallFiles, run...).expect(t, exitFailed, "cannot write "+dir, "too large")

	command(t, exitDone, run...)
	checkResults(t, dir, mediumJob)
}

// boundByPermissions returns a launcher for the program under which the permissions of files hold, even for root.
func boundByPermissions(t *testing.T) []string {
	t.Helper()
	if os.Geteuid() != 0 {
		return []string{os.Args[0]}
	}
	const dropOverride = "--bounding-set=-dac_override"
	if err := exec.CommandContext(t.Context(), "setpriv", dropOverride, "true").Run(); err != nil {
		t.Skipf("setpriv does not work here: %v", err)
	}
	return []string{"setpriv", dropOverride, os.Args[0]}
}

func TestARunRecoversFromAReadOnlyFolder(t *testing.T) {
	launcher := boundByPermissions(t)
	dir := t.TempDir()
	run := jobArgs("run", "dw2", quick, "--out", dir)
	runReadOnly := func(status int, parts ...string) {
		t.Helper()
		testkit.Must(t, os.Chmod(dir, 0o500))
		defer func() { testkit.Must(t, os.Chmod(dir, 0o700)) }()
		startWith(t, launcher, run...).expect(t, status, parts...)
	}

	runReadOnly(exitFailed, "cannot write "+dir, "permission denied")
	command(t, exitDone, run...)
	runReadOnly(exitDone) // a finished run has nothing to write
}
