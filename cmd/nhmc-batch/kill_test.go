package main

import (
	"bytes"
	"fmt"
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

// process is the program, running on its own.
type process struct {
	*exec.Cmd
	log bytes.Buffer
}

func start(t *testing.T, args ...string) *process {
	t.Helper()
	return startAs(t, os.Args[0], args...)
}

func startAs(t *testing.T, program string, args ...string) *process {
	t.Helper()
	p := &process{Cmd: exec.CommandContext(t.Context(), program, args...)}
	p.Env, p.Stderr = append(os.Environ(), asProgram+"=1"), &p.log
	testkit.Must(t, p.Start())
	return p
}

func (p *process) status() int {
	_ = p.Wait() // the status says it all
	return p.ProcessState.ExitCode()
}

func (p *process) expect(t *testing.T, status int, parts ...string) {
	t.Helper()
	if got := p.status(); got != status {
		t.Fatalf("%v exits %d, want %d:\n%s", p.Args, got, status, &p.log)
	}
	contains(t, p.log.String(), parts...)
}

func await(t *testing.T, name string) {
	t.Helper()
	for deadline := time.Now().Add(3 * time.Minute); time.Now().Before(deadline); time.Sleep(2 * time.Millisecond) {
		if _, err := os.Stat(name); err == nil {
			return
		}
	}
	t.Fatalf("%s did not appear", name)
}

const medium = "target.shape=4x4 target.kappa=[0.2,0.28] train.steps=100 sample.paths=4e4 sample.transitions=500 sample.methods=snis,imh,roundtrip,bar,hmc"

// uninterrupted returns the results of a job that runs in one go.
func uninterrupted(t *testing.T, preset, overrides string) string {
	t.Helper()
	dir := t.TempDir()
	command(t, exitDone, jobArgs("run", preset, overrides, "--out", dir)...)
	return read(t, dir, "results.json")
}

// NHMC_KILLS sets the number of kills.
func TestKillsChangeNoResult(t *testing.T) {
	wanted, err := strconv.Atoi(os.Getenv("NHMC_KILLS"))
	if err != nil {
		wanted = 12
	}
	jobs := [][2]string{
		{"phi4-8", medium},
		{"dw4", "proposal.family=anneal proposal.stages=40 train.steps=40 sample.paths=1e4 sample.transitions=200"},
		{"su2-8", "target.shape=4x3 proposal.from_beta=1 sample.paths=8000 sample.transitions=200"},
	}
	random, sets := rand.New(rand.NewPCG(1, 2)), kernels.Available()
	for kills, round := 0, 0; kills < wanted || round < len(jobs); round++ {
		job, began := jobs[round%len(jobs)], time.Now()
		want, dir := uninterrupted(t, job[0], job[1]), t.TempDir()
		for longest := time.Since(began) / 2; ; kills++ {
			p := start(t, jobArgs("run", job[0], job[1], "--out", dir, "--checkpoint-every", "10ms",
				"--workers", fmt.Sprint(1+random.IntN(5)), "--kernels", sets[random.IntN(len(sets))].Name())...)
			timer := time.AfterFunc(time.Duration(random.Int64N(int64(longest))), func() { _ = p.Process.Kill() }) // it may have ended
			status := p.status()
			if timer.Stop(); status == exitDone {
				break
			} else if status != -1 {
				t.Fatalf("after %d kills the run exits %d:\n%s", kills, status, &p.log)
			}
			longest += longest / 20
		}
		if read(t, dir, "results.json") != want {
			t.Fatalf("%s: the results differ after %d kills", job[0], kills)
		}
		command(t, exitDone, "verify", dir)
		locks, _ := filepath.Glob(filepath.Join(dir, "lock.*")) // the pattern is sound
		t.Logf("%d kills so far, %d locks left", kills, len(locks))
	}
}

func TestSignalsAndMaxTimeSaveAndExit75(t *testing.T) {
	dir := t.TempDir()
	endless := jobArgs("run", "phi4-8", "train.steps=1e7", "--out", dir, "--workers", "1")
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGINT, syscall.SIGUSR1, syscall.SIGUSR2} {
		_ = os.Remove(filepath.Join(dir, "job.toml")) // a run writes it once it holds the folder
		p := start(t, endless...)
		await(t, filepath.Join(dir, "job.toml"))
		if signal == syscall.SIGTERM {
			_, log := command(t, exitFailed, endless...)
			contains(t, log, "another run has the folder", fmt.Sprint(p.Process.Pid))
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
func TestAFullDiskIsAnErrorThatCanBeMended(t *testing.T) {
	dir := t.TempDir()
	run := jobArgs("run", "phi4-8", medium, "--out", dir, "--checkpoint-every", "10ms")
	startAs(t, "sh", append([]string{"-c", `ulimit -f 400; exec "$0" "$@"`, os.Args[0]}, run...)...).expect(t, exitFailed, "cannot write "+dir, "too large")
	if command(t, exitDone, run...); read(t, dir, "results.json") != uninterrupted(t, "phi4-8", medium) {
		t.Error("the results differ")
	}
}

func TestAReadOnlyFolderIsAnErrorThatCanBeMended(t *testing.T) {
	dir := t.TempDir()
	run, program := jobArgs("run", "dw2", quick, "--out", dir), []string{os.Args[0]}
	if os.Geteuid() == 0 { // root must give up its right to ignore permissions
		program = []string{"setpriv", "--bounding-set=-dac_override", os.Args[0]}
		if exec.CommandContext(t.Context(), program[0], program[1], "true").Run() != nil {
			t.Skip("setpriv does not work here")
		}
	}
	readOnly := func() *process {
		testkit.Must(t, os.Chmod(dir, 0o500))
		return startAs(t, program[0], append(program[1:], run...)...)
	}
	readOnly().expect(t, exitFailed, "cannot write "+dir, "permission denied")
	testkit.Must(t, os.Chmod(dir, 0o700))
	command(t, exitDone, run...)
	readOnly().expect(t, exitDone)
	testkit.Must(t, os.Chmod(dir, 0o700))
}
