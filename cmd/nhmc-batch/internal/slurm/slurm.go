// Package slurm spreads a run over a cluster, as three jobs that follow each other: an array that trains, an array
// that samples, and one task that merges.
package slurm

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/files/store"
)

// Submission is a run's folder, ready for its shards, and how to run them.
type Submission struct {
	Program string // absolute
	Dir     string // absolute
	JobFile string // in Dir
	Points  int    // that need training
	Shards  int
	Flags   []string // of run
	Extra   []string // for sbatch
}

// Stage is one job of a submission.
type Stage struct {
	Name   string
	Script string
	Tasks  int // of its array; 0 for a single job
}

// warningSeconds is how long before its time limit a task is told to stop.
const warningSeconds = 120

// Quote makes text one word of a shell command.
func Quote(s string) string {
	if plainWord.MatchString(s) {
		return s
	}
	return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
}

var plainWord = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// Command writes words as a shell command.
func Command(words ...string) string {
	quoted := make([]string, len(words))
	for i, w := range words {
		quoted[i] = Quote(w)
	}
	return strings.Join(quoted, " ")
}

// The shell stays in charge, because it has to requeue. A signal ends its wait early, so it waits again.
const script = `#!/bin/bash
#SBATCH --job-name=nhmc-%s
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@%d

told=
stop() { told=1; kill -USR1 "$child" 2>/dev/null; }
trap stop USR1 USR2 TERM INT
%s &
child=$!
[ -z "$told" ] || stop
while true; do
	told=
	wait "$child"
	status=$?
	[ -n "$told" ] && [ "$status" -gt 128 ] || break
done

# 75 means stopped and saved. 138 is the warning signal reaching a program that had not started yet.
if [ "$status" -eq 75 ] || [ "$status" -eq 138 ]; then
	scontrol requeue "${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}"
fi
exit "$status"
`

// Stages returns the jobs in the order in which they run.
func (s Submission) Stages() []Stage {
	run := Command(append([]string{s.Program, "run", filepath.Join(s.Dir, s.JobFile), "--out", s.Dir}, s.Flags...)...)
	shard := fmt.Sprintf(` --shard "$SLURM_ARRAY_TASK_ID/%d"`, s.Shards)
	stages := []Stage{{"sample", run + shard, s.Shards}, {"merge", run, 0}}
	if s.Points > 0 {
		stages = append([]Stage{{"train", run + shard + " --train-only", min(s.Points, s.Shards)}}, stages...)
	}
	for i, stage := range stages {
		stages[i].Script = fmt.Sprintf(script, stage.Name, warningSeconds, stage.Script)
	}
	return stages
}

// Folder returns where the scripts and their logs go.
func (s Submission) Folder() string { return filepath.Join(s.Dir, "slurm") }

func (s Submission) scriptFile(stage Stage) string {
	return filepath.Join(s.Folder(), stage.Name+".sh")
}

// Arguments returns the sbatch command for a stage that follows the job with the given number, if any.
//
// A stage starts however the one before it ended, because it computes whatever that one left undone.
func (s Submission) Arguments(stage Stage, after string) []string {
	args := []string{"sbatch", "--parsable", "--chdir=" + s.Folder()}
	output := "--output=" + filepath.Join(strings.ReplaceAll(s.Folder(), "%", "%%"), stage.Name) // Slurm expands %j and the like
	if stage.Tasks > 0 {
		args = append(args, fmt.Sprintf("--array=0-%d", stage.Tasks-1), output+"-%a.log")
	} else {
		args = append(args, output+".log")
	}
	if !sizesTasks.MatchString(strings.Join(s.Extra, " ")) {
		args = append(args, "--exclusive")
	}
	args = append(args, s.Extra...)
	if after != "" {
		args = append(args, "--dependency=afterany:"+after)
	}
	return append(args, s.scriptFile(stage))
}

// A task gets a whole node, unless the user's own arguments say how large it is.
var sizesTasks = regexp.MustCompile(`(^| )(-c|--cpus-per-task|--exclusive|-s( |$)|--oversubscribe)`)

// Submit writes the scripts and hands them to sbatch. It returns the jobs' numbers. If one is refused, it cancels the
// others.
func (s Submission) Submit(ctx context.Context) (jobs []string, err error) {
	if err := os.MkdirAll(s.Folder(), 0o777); err != nil {
		return nil, store.WriteError(s.Folder(), err)
	}
	after := ""
	for _, stage := range s.Stages() {
		if _, err = store.Write(s.scriptFile(stage), store.Bytes([]byte(stage.Script))); err == nil {
			after, err = sbatch(ctx, s.Arguments(stage, after))
		}
		if err != nil {
			return nil, fmt.Errorf("the %s job was not submitted: %w%s", stage.Name, err, cancel(ctx, jobs))
		}
		jobs = append(jobs, after)
	}
	return jobs, nil
}

var jobNumber = regexp.MustCompile(`(?m)^(\d+)(;.*)?$`)

func sbatch(ctx context.Context, args []string) (string, error) {
	var complaint bytes.Buffer
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	cmd.Stderr = &complaint
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%w: %s", err, bytes.TrimSpace(complaint.Bytes()))
	}
	m := jobNumber.FindSubmatch(out)
	if m == nil {
		return "", fmt.Errorf("sbatch gave no job number: %q", append(out, complaint.Bytes()...))
	}
	return string(m[1]), nil
}

// cancel returns what to add to the message of a submission that failed half way.
func cancel(ctx context.Context, jobs []string) string {
	if len(jobs) == 0 {
		return ""
	}
	if exec.CommandContext(context.WithoutCancel(ctx), "scancel", jobs...).Run() != nil {
		return "; cancel the jobs before it with: scancel " + strings.Join(jobs, " ")
	}
	return "; the jobs before it were cancelled"
}
