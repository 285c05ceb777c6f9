package main

// This file has the two ways in which tests run the program: within the test's process, and as a process of its own.

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nhmc-batch/nhmc/internal/testkit"
)

// With this variable set, the test binary is the program, so that tests can signal and kill it.
const asProgram = "NHMC_TEST_AS_PROGRAM"

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		main()
	}
	os.Exit(m.Run())
}

const (
	allMethods = "sample.methods=snis,imh,roundtrip,bar,hmc"

	// quick shrinks a preset to a moment's work.
	quick = "train.steps=5 sample.paths=500 sample.transitions=20 sample.burn_in=10 sample.chains=8"
)

// jobArgs returns the arguments of a command on a preset. The overrides are separated by spaces.
func jobArgs(verb, preset, overrides string, flags ...string) []string {
	args := []string{verb, preset}
	for override := range strings.FieldsSeq(overrides) {
		args = append(args, "--set", override)
	}
	return slices.Clip(append(args, flags...)) // clipped, so that callers can append to it more than once
}

// command runs the program in this process, checks its exit status, and returns what it wrote to both streams.
func command(t *testing.T, status int, args ...string) (out, log string) {
	t.Helper()
	var stdout, stderr bytes.Buffer
	got := execute(t.Context(), args, &stdout, &stderr)
	if got != status {
		t.Fatalf("%q exits %d, want %d:\n%s%s", args, got, status, &stdout, &stderr)
	}
	return stdout.String(), stderr.String()
}

// testJob is a preset with overrides, which are separated by spaces.
type testJob struct{ preset, overrides string }

// runArgs returns the arguments that run the job in a folder.
func (j testJob) runArgs(dir string, flags ...string) []string {
	return jobArgs("run", j.preset, j.overrides, append([]string{"--out", dir}, flags...)...)
}

// plainRun is the outcome of a job that ran in one go.
type plainRun struct {
	results  string // the content of results.json
	duration time.Duration
}

// plainRuns saves tests that compare with the same job from running it again. None of them is parallel.
var plainRuns = map[testJob]plainRun{}

// uninterrupted runs a job in one go.
func uninterrupted(t *testing.T, job testJob) plainRun {
	t.Helper()
	if earlier, ok := plainRuns[job]; ok {
		return earlier
	}
	dir := t.TempDir()
	began := time.Now()
	command(t, exitDone, job.runArgs(dir)...)
	plainRuns[job] = plainRun{results: read(t, dir, "results.json"), duration: time.Since(began)}
	return plainRuns[job]
}

// checkResults checks that a folder has the same results, byte for byte, as an uninterrupted run of its job.
func checkResults(t *testing.T, dir string, job testJob) {
	t.Helper()
	got := read(t, dir, "results.json")
	if got == "" || got != uninterrupted(t, job).results {
		t.Errorf("%v: the results differ from those of an uninterrupted run", job)
	}
}

// process is the program, running as a process of its own.
type process struct {
	*exec.Cmd
	log bytes.Buffer
}

// start starts the program.
func start(t *testing.T, args ...string) *process {
	t.Helper()
	return startWith(t, []string{os.Args[0]}, args...)
}

// startWith starts the program with a launcher: a command that ends in the program's file, such as an emulator's.
func startWith(t *testing.T, launcher []string, args ...string) *process {
	t.Helper()
	p := &process{Cmd: exec.CommandContext(t.Context(), launcher[0], slices.Concat(launcher[1:], args)...)}
	p.Env = append(os.Environ(), asProgram+"=1")
	p.Stderr = &p.log
	testkit.Must(t, p.Start())
	return p
}

// endedBySignal is the status of a process that did not exit by itself.
const endedBySignal = -1

// wait waits for the process to end, and returns its exit status.
func (p *process) wait() int {
	_ = p.Wait() // its error only repeats the status
	return p.ProcessState.ExitCode()
}

// expect waits for the process to end, and checks its exit status and that its log has each of the parts.
func (p *process) expect(t *testing.T, status int, parts ...string) {
	t.Helper()
	got := p.wait()
	if got != status {
		t.Fatalf("%v exits %d, want %d:\n%s", p.Args, got, status, &p.log)
	}
	contains(t, p.log.String(), parts...)
}

// awaitFile waits until a file exists.
func awaitFile(t *testing.T, name string) {
	t.Helper()
	deadline := time.Now().Add(3 * time.Minute) // only a failing test waits that long
	for time.Now().Before(deadline) {
		if _, err := os.Stat(name); err == nil {
			return
		}
		time.Sleep(2 * time.Millisecond)
	}
	t.Fatalf("%s did not appear", name)
}

// outsideTools are the names that NHMC_TEST_WITH may list.
var outsideTools = []string{"qemu", "slurm", "chromium", "numpy"}

// needs skips a test that takes a tool from outside, unless NHMC_TEST_WITH lists the tool. Then it must work. A
// misspelt name fails the test, because it would otherwise skip it unnoticed.
func needs(t *testing.T, tool string) {
	t.Helper()
	listed := strings.Fields(strings.ReplaceAll(os.Getenv("NHMC_TEST_WITH"), ",", " "))
	for _, name := range append(listed, tool) {
		if !slices.Contains(outsideTools, name) {
			t.Fatalf("NHMC_TEST_WITH knows %v, but not %q", outsideTools, name)
		}
	}
	if !slices.Contains(listed, tool) {
		t.Skipf("NHMC_TEST_WITH does not list %s", tool)
	}
}

// build builds the program for an architecture, and returns its file.
func build(t *testing.T, arch string) string {
	t.Helper()
	program := filepath.Join(t.TempDir(), "nhmc-batch")
	cmd := exec.CommandContext(t.Context(), "go", "build", "-o", program, ".")
	cmd.Env = append(os.Environ(), "GOARCH="+arch, "CGO_ENABLED=0")
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return program
}

// contains checks that a text has each of the parts.
func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%s", part, text)
		}
	}
}

// decode parses JSON.
func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	testkit.Must(t, json.Unmarshal([]byte(text), &value))
	return value
}

// read returns the content of a file in a folder.
func read(t *testing.T, dir, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(dir, name))
	testkit.Must(t, err)
	return string(data)
}
