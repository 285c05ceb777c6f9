package slurm

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/files/store"
	"github.com/nhmc-batch/nhmc/internal/testkit"
)

// mockSlurm puts shell scripts in the place of Slurm's commands. Those that are not given do nothing. The function that
// it returns gives their calls so far, one in each line.
func mockSlurm(t *testing.T, scripts map[string]string) (calls func() string) {
	t.Helper()
	bin := t.TempDir()
	log := filepath.Join(bin, "calls")
	for _, name := range []string{"sbatch", "scancel", "squeue", "scontrol"} {
		script := fmt.Sprintf("#!/bin/sh\necho %s \"$*\" >>%s\n%s\n", name, quote(log), scripts[name])
		testkit.Must(t, os.WriteFile(filepath.Join(bin, name), []byte(script), 0o777))
	}
	t.Setenv("PATH", bin+string(filepath.ListSeparator)+os.Getenv("PATH"))
	return func() string {
		text, _ := os.ReadFile(log) // there is none before the first call
		return string(text)
	}
}

const (
	refuse        = `echo "sbatch: error: job limit reached" >&2; exit 1`
	takeOnlyTrain = `case "$*" in *train.sh) echo "701;alpha";; *) ` + refuse + `;; esac`
)

func writeFiles(t *testing.T, dir string, files map[string]string) {
	t.Helper()
	for name, content := range files {
		path := filepath.Join(dir, name)
		testkit.Must(t, os.MkdirAll(filepath.Dir(path), 0o777))
		_, err := store.Write(path, store.Bytes([]byte(content)))
		testkit.Must(t, err)
	}
}

// submit submits three stages, for a folder that gets a job and one shard's checkpoint.
func submit(t *testing.T, dir string, extra ...string) ([]Job, error) {
	t.Helper()
	s := Submission{Program: "nhmc-batch", Dir: dir, JobFile: "job.toml", Points: 1, Shards: 2, Extra: extra}
	return s.Submit(t.Context(), func() error {
		writeFiles(t, dir, map[string]string{"job.toml": "new", "checkpoint.shard-0-of-2": "new"})
		return nil
	})
}

// tree returns the content of everything in a folder, by its path. That of a folder is empty.
func tree(t *testing.T, dir string) map[string]string {
	t.Helper()
	contents := map[string]string{}
	testkit.Must(t, filepath.WalkDir(dir, func(path string, _ fs.DirEntry, err error) error {
		content, _ := os.ReadFile(path)
		contents[path] = string(content)
		return err
	}))
	return contents
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%s", part, text)
		}
	}
}

func TestJobsFollowTheFirstToItsCluster(t *testing.T) {
	t.Setenv("SBATCH_WAIT", "1")
	calls := mockSlurm(t, map[string]string{"sbatch": `[ -z "$SBATCH_WAIT" ] || exit 1
		case "$*" in
		*train.sh) echo "Welcome"; echo "701;beta";;
		*sample.sh) echo "Submitted batch job 702 on cluster beta";;
		*) echo "703;beta";;
		esac`})
	jobs, err := submit(t, t.TempDir(), "--clusters=alpha,beta")
	testkit.Must(t, err)
	contains(t, calls(), "beta --clusters=beta --dependency=afterany:701 ", "=beta --dependency=afterany:702 ")
	contains(t, Command(CancelCommand(jobs)...), "scancel --clusters=beta 703 702 701")
}

func TestQuietIsNotPassedOnAndOnlyTheLastJobIsWaitedFor(t *testing.T) {
	const mergeFails = `case "$*" in *--wait*merge.sh) echo 9; exit 3;; *) echo 8;; esac`
	calls := mockSlurm(t, map[string]string{"sbatch": mergeFails})
	dir := t.TempDir()
	jobs, err := submit(t, dir, "--quiet", "-W", "-Q")
	contains(t, fmt.Sprint(jobs, err), "[8 8 9]", "the merge job was queued as 9", "exit status 3")
	if got := regexp.MustCompile(` --quiet| -Q| --wait| -W|scancel`).FindAllString(calls(), -1); len(got) != 1 {
		t.Errorf("the calls were:\n%s", calls())
	}
	contains(t, fmt.Sprint(tree(t, dir)), "job.toml:new")
}

func TestARefusalCancelsOnTheRightClusterAndRestoresTheFolder(t *testing.T) {
	for name, files := range map[string]map[string]string{
		"a new folder":    nil,
		"an empty folder": {},
		"a stopped run": {
			"job.toml": "old", "checkpoint": "old", "notes": "old", "slurm/train.sh": "old", "slurm/train-0.log": "old",
		},
	} {
		t.Run(name, func(t *testing.T) {
			calls := mockSlurm(t, map[string]string{"sbatch": takeOnlyTrain})
			parent := t.TempDir()
			dir := filepath.Join(parent, "runs", "run")
			if files != nil {
				testkit.Must(t, os.MkdirAll(dir, 0o777))
			}
			writeFiles(t, dir, files)
			before := tree(t, parent)
			_, err := submit(t, dir, "--clusters=alpha")
			contains(t, fmt.Sprint(err), "the sample job was not submitted", "job limit reached", "were cancelled")
			contains(t, calls(), "scancel --clusters=alpha 701\n", "squeue --clusters=alpha ")
			if after := tree(t, parent); !maps.Equal(before, after) {
				t.Errorf("the folder was %q, and is %q", before, after)
			}
		})
	}
}

func TestAFolderIsKeptWhileItMayBeNeeded(t *testing.T) {
	const unknown = "the train job may have been queued"
	for _, c := range []struct{ sbatch, scancel, want string }{
		{sbatch: "true", want: unknown},
		{sbatch: "kill -9 $$", want: unknown},
		{sbatch: "echo 'sbatch: error: Socket timed out on send/recv operation' >&2; exit 1", want: unknown},
		{sbatch: takeOnlyTrain, scancel: "exit 1", want: "before it with: scancel --clusters=alpha 701"},
		{sbatch: takeOnlyTrain, scancel: `mv "$RUN/checkpoint" "$RUN/checkpoint.prev"`, want: "has changed meanwhile"},
	} {
		mockSlurm(t, map[string]string{"sbatch": c.sbatch, "scancel": c.scancel})
		dir := t.TempDir()
		t.Setenv("RUN", dir)
		writeFiles(t, dir, map[string]string{"checkpoint": "old"})
		_, err := submit(t, dir)
		contains(t, fmt.Sprint(err), c.want)
		contains(t, fmt.Sprint(tree(t, dir)), "job.toml:new", "train.sh:", ":old")
	}
}

func TestArgumentsThatBreakASubmissionAreRefused(t *testing.T) {
	for _, words := range []string{
		"--qui", "-HQ", "-p cpu --test-only", "--te", "-vW", "--quiet job.sh", "--wrap=true", "--array=0-3",
		"-a0-3", "--help", "-h", "--usage", "-V", "--version", "job.sh", "--time=10 job.sh", "-p cpu gpu", "-- -p cpu",
	} {
		if CheckArguments(strings.Fields(words)) == nil {
			t.Errorf("%s is let through", words)
		}
	}
	for _, words := range []string{
		"", "-p cpu --time=10", "--qos=high", "-qQuick", "-JWave", "-Aabc", "--wait-all-nodes=1", "--account a", "-vv",
		"--quiet -W", "--verbose", "--hold",
		"--hint=nomultithread", "--use-min-nodes", "--comment=--quiet", "-M alpha,beta",
	} {
		testkit.Must(t, CheckArguments(strings.Fields(words)))
	}
}

// The lines of "scontrol show job" are those that Slurm 22.05 gave to a task after each event.
func TestOnlyATaskThatSlurmEndedIsRequeuedAfterItsEnd(t *testing.T) {
	const ifRunning, always = "scontrol requeue Incomplete 7_2\n", "scontrol requeue 7_2\n"
	for _, c := range []struct {
		event, status, reason, preemptTime string
		wantIfRunning, wantAlways          bool
	}{
		{"the end of the work", "0", "None", "None", false, false},
		{"a failure", "1", "None", "None", false, false},
		{"scancel", "75", "None", "None", true, false},
		{"the time limit", "75", "TimeLimit", "None", true, true},
		{"preemption", "75", "None", "2026-01-02T03:04:05", true, true},
	} {
		calls := mockSlurm(t, map[string]string{"scontrol": fmt.Sprintf(
			"echo '   JobState=COMPLETING Reason=%s Dependency=(null)\n"+
				"   PreemptEligibleTime=2026-01-02T03:00:00 PreemptTime=%s'", c.reason, c.preemptTime)})
		task := exec.CommandContext(t.Context(), "bash", "-c", newStage("sample", "exit "+c.status, 3).Script)
		task.Env = append(os.Environ(), "SLURM_ARRAY_JOB_ID=7", "SLURM_ARRAY_TASK_ID=2")
		_ = task.Run() // its status is compared below
		if got := fmt.Sprint(task.ProcessState.ExitCode()); got != c.status {
			t.Errorf("after %s, the task exits %s", c.event, got)
		}
		ran := calls()
		if strings.Contains(ran, ifRunning) != c.wantIfRunning || strings.Contains(ran, always) != c.wantAlways {
			t.Errorf("after %s, the task ran:\n%s", c.event, ran)
		}
	}
}
