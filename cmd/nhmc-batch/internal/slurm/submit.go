package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/nhmc-batch/nhmc/internal/files/store"
)

// Job is one that sbatch has queued.
type Job struct {
	ID      string
	Cluster string // empty if sbatch named none, which means the local one
}

func (j Job) String() string {
	if j.Cluster == "" {
		return j.ID
	}
	return j.ID + " on cluster " + j.Cluster
}

// clusterOptions returns what a command of Slurm needs to find the job. Each cluster numbers its own jobs, so a bare
// ID could be that of another.
func (j Job) clusterOptions() []string {
	if j.Cluster == "" {
		return nil
	}
	return []string{"--clusters=" + j.Cluster}
}

// CancelCommand returns the command that cancels the jobs of a submission, which are on one cluster. The last job
// comes first, or the end of one would start the next.
func CancelCommand(jobs []Job) []string {
	command := append([]string{"scancel"}, jobs[0].clusterOptions()...)
	for _, job := range slices.Backward(jobs) {
		command = append(command, job.ID)
	}
	return command
}

// Submit has prepare make the folder ready, writes the scripts, and hands them to sbatch. If that fails, it cancels the
// jobs that it has queued, and once none can be left it puts the folder back as it was. It returns the jobs
// that stay queued or have run, which come with an error if the user's wait for the last one has failed.
func (s Submission) Submit(ctx context.Context, prepare func() error) ([]Job, error) {
	before := s.takeSnapshot()
	jobs, err := s.queue(ctx, prepare)
	if len(jobs) == len(s.Stages()) {
		return jobs, err // all were queued, so an error is from the wait for the last
	}
	if errors.Is(err, errOutcomeUnknown) && s.waits() && len(jobs) == len(s.Stages())-1 {
		return jobs, err // it is the wait that was interrupted, and the run goes on
	}
	if len(jobs) > 0 {
		if cancelErr := cancel(context.WithoutCancel(ctx), jobs); cancelErr != nil {
			return nil, fmt.Errorf("%w; %w", err, cancelErr)
		}
		err = fmt.Errorf("%w; the jobs before it were cancelled", err)
	}
	if errors.Is(err, errOutcomeUnknown) {
		return nil, err
	}
	if restoreErr := before.restore(); restoreErr != nil {
		return nil, fmt.Errorf("%w; %w", err, restoreErr)
	}
	return nil, err
}

// queue returns the jobs that it has queued, also when it fails.
func (s Submission) queue(ctx context.Context, prepare func() error) (jobs []Job, err error) {
	if err := prepare(); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(s.Folder(), 0o777); err != nil {
		return nil, store.WriteError(s.Folder(), err)
	}
	var previous Job
	for _, stage := range s.Stages() {
		job, err := s.submitStage(ctx, stage, previous)
		if job.ID != "" {
			jobs = append(jobs, job)
		}
		if err != nil {
			return jobs, fmt.Errorf("the %s job %w", stage.Name, err)
		}
		previous = job
	}
	return jobs, nil
}

var errOutcomeUnknown = errors.New("may have been queued")

// jobLine matches what "sbatch --parsable" prints: the job's ID, and perhaps a semicolon and the cluster's name. It
// also matches the usual sentence, for a site whose own script around sbatch drops that option.
var jobLine = regexp.MustCompile(`(?m)^(?:Submitted batch job )?(\d+)(?:(?:;| on cluster )(\S*))?[ \r]*$`)

// lostReply is in the message of an sbatch that has sent its job and had no answer. The controller may have taken it.
const lostReply = "Socket timed out"

// submitStage returns the job if sbatch has named one, also with an error. The error's text follows the job's name.
func (s Submission) submitStage(ctx context.Context, stage Stage, after Job) (Job, error) {
	if _, err := store.Write(s.scriptFile(stage), store.Bytes([]byte(stage.Script))); err != nil {
		return Job{}, fmt.Errorf("was not submitted: %w", err)
	}
	args := s.Arguments(stage, after)
	sbatch := exec.CommandContext(ctx, args[0], args[1:]...)
	sbatch.Env = sbatchEnvironment()
	var stderr bytes.Buffer
	sbatch.Stderr = &stderr
	stdout, err := sbatch.Output()
	if match := jobLine.FindSubmatch(stdout); match != nil {
		job := Job{ID: string(match[1]), Cluster: string(match[2])}
		if err != nil {
			return job, fmt.Errorf("was queued as %v, but sbatch then ended with %w", job, err)
		}
		return job, nil
	}

	message := strings.TrimSpace(string(stdout) + stderr.String())
	killed := sbatch.ProcessState != nil && !sbatch.ProcessState.Exited()
	if err == nil || killed || strings.Contains(message, lostReply) {
		return Job{}, fmt.Errorf("%w, but sbatch gave no job number (%v, with the output %q): "+
			"look for it on its cluster with squeue --name=nhmc-%s, and scancel it",
			errOutcomeUnknown, sbatch.ProcessState, message, stage.Name)
	}
	return Job{}, fmt.Errorf("was not submitted: %w: %s", err, message)
}

// A cancelled task that has started saves its state before it ends, and so writes to the folder.
const (
	cancelPatience = time.Minute // twice the time after which Slurm by default kills such a task
	pollInterval   = time.Second // Slurm's controller should not be asked more often
)

// cancel cancels the jobs of a submission, and waits until they have left the queue. Its error says what the user must
// still do.
func cancel(ctx context.Context, jobs []Job) error {
	command := CancelCommand(jobs)
	if err := exec.CommandContext(ctx, command[0], command[1:]...).Run(); err != nil {
		return errors.New("cancel the jobs before it with: " + Command(command...))
	}
	ctx, stop := context.WithTimeout(ctx, cancelPatience)
	defer stop()
	for anyInQueue(ctx, jobs) && ctx.Err() == nil {
		time.Sleep(pollInterval)
	}
	if ctx.Err() != nil {
		return errors.New("the jobs before it were cancelled, but are still ending, so their folder is kept")
	}
	return nil
}

// anyInQueue reports whether squeue lists any of the jobs of a submission.
func anyInQueue(ctx context.Context, jobs []Job) bool {
	var ids []string
	for _, job := range jobs {
		ids = append(ids, job.ID)
	}
	args := append(jobs[0].clusterOptions(), "--noheader", "--format=%F", "--jobs="+strings.Join(ids, ","))
	listed, _ := exec.CommandContext(ctx, "squeue", args...).Output() // it fails for a job that Slurm has forgotten
	return slices.ContainsFunc(strings.Fields(string(listed)), func(id string) bool { return slices.Contains(ids, id) })
}
