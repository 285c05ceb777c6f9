// Package slurm spreads a run over a cluster, as three jobs that follow each other: an array that trains, an array
// that samples, and one task that merges.
package slurm

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
)

// Submission is a run's folder, ready for its shards, and how to run them.
type Submission struct {
	Program string   // the absolute name of nhmc-batch
	Dir     string   // the absolute name of the run's folder
	JobFile string   // its name within Dir
	Points  int      // how many points of the scan need training
	Shards  int      // how many tasks share the sampling
	Flags   []string // more arguments for "nhmc-batch run"
	Extra   []string // more arguments for sbatch
}

// Stage is one Slurm job of a submission.
type Stage struct {
	Name   string
	Script string
	Tasks  int // the size of its job array; 0 for a single job
}

// warningSeconds is how long before its time limit a task is told to save its state and stop. Slurm may send the signal
// up to a minute earlier still.
const warningSeconds = 120

// scriptFormat is a batch script, with places for the stage's name, warningSeconds and the command.
//
// The shell runs the command in the background and passes signals on, because it must outlive the command to requeue
// the task. A signal ends the shell's wait early, with a status above 128, and then it waits again.
//
// The signal does not tell why a task is stopped, because scancel, preemption and the time limit all send SIGTERM. So
// Slurm is asked. "requeue Incomplete" takes only a task that still counts as running, and never a cancelled one. A
// task that Slurm has ended itself shows the reason TimeLimit, or a time of preemption.
const scriptFormat = `#!/bin/bash
#SBATCH --job-name=nhmc-%s
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@%d

told= signalled=
stop() { told=1; signalled=1; kill -USR1 "$child" 2>/dev/null; }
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

# The shell can lose the status of a program that ends while a signal is handled. Running it again does no harm.
case "$signalled $status" in "1 -1" | "1 127" | "1 255") status=75 ;; esac

# 75 means stopped and saved. 138 is the warning signal reaching a program that had not started yet.
if [ "$status" -eq 75 ] || [ "$status" -eq 138 ]; then
	unset SLURM_CLUSTERS # the task is on this node's own cluster
	task=${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}
	scontrol requeue Incomplete "$task"
	# A task that Slurm has ended goes on too. One that scancel has ended does not.
	if scontrol show job "$task" | grep -Eq ' (Reason=TimeLimit|PreemptTime=[^N])'; then
		scontrol requeue "$task"
	fi
fi
exit "$status"
`

const lastStage = "merge"

// Stages returns the jobs in the order in which they run.
func (s Submission) Stages() []Stage {
	words := []string{s.Program, "run", filepath.Join(s.Dir, s.JobFile), "--out", s.Dir}
	runAll := Command(append(words, s.Flags...)...)
	runShard := runAll + fmt.Sprintf(` --shard "$SLURM_ARRAY_TASK_ID/%d"`, s.Shards)

	var stages []Stage
	if s.Points > 0 {
		stages = append(stages, newStage("train", runShard+" --train-only", min(s.Points, s.Shards)))
	}
	return append(stages, newStage("sample", runShard, s.Shards), newStage(lastStage, runAll, 0))
}

func newStage(name, command string, tasks int) Stage {
	return Stage{Name: name, Script: fmt.Sprintf(scriptFormat, name, warningSeconds, command), Tasks: tasks}
}

// Folder returns where the scripts and their logs go.
func (s Submission) Folder() string { return filepath.Join(s.Dir, "slurm") }

func (s Submission) scriptFile(stage Stage) string {
	return filepath.Join(s.Folder(), stage.Name+".sh")
}

// Arguments returns the sbatch command for a stage. It follows the job after, unless that has no ID.
//
// A stage starts however the one before it ended, because it computes whatever that one left undone.
func (s Submission) Arguments(stage Stage, after Job) []string {
	args := []string{"sbatch", "--parsable", "--chdir=" + s.Folder()}
	logFolder := strings.ReplaceAll(s.Folder(), "%", "%%") // or Slurm would expand %j and the like in it
	output := "--output=" + filepath.Join(logFolder, stage.Name)
	if stage.Tasks > 0 {
		args = append(args, fmt.Sprintf("--array=0-%d", stage.Tasks-1), output+"-%a.log")
	} else {
		args = append(args, output+".log")
	}
	// A task gets a whole node, unless the user's own arguments say how large it is.
	if !taskSizeOption.MatchString(strings.Join(s.Extra, " ")) {
		args = append(args, "--exclusive")
	}
	args = append(args, passedOn(s.Extra)...)
	if stage.Name == lastStage && s.waits() {
		args = append(args, "--wait")
	}
	if after.ID != "" {
		// A job can depend only on one of its own cluster. Of several options for that, sbatch heeds the last.
		args = append(args, after.clusterOptions()...)
		args = append(args, "--dependency=afterany:"+after.ID)
	}
	return append(args, s.scriptFile(stage))
}

// taskSizeOption matches the options of sbatch that say how much of a node a task gets.
var taskSizeOption = regexp.MustCompile(`(^| )(-c|--cpus-per-task|--exclusive|-s( |$)|--oversubscribe)`)
