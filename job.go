// Package nhmc runs Neural Non-Equilibrium Hamiltonian Monte Carlo (arXiv:2607.15682) on CPUs.
//
// It learns stochastic paths to a Boltzmann distribution and corrects them exactly with their recorded work. [Load] a
// [Job], or make one from your own [Target], and [Run] it. The command nhmc-batch does the same, and docs/ describes
// the job's keys and the results.
package nhmc

import (
	"github.com/nhmc-batch/nhmc/internal/fault"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/job"
)

// ErrInput is matched by the errors that a bad job, option or input file causes.
var ErrInput = fault.ErrInput

// Job is a valid job with every default filled in. It does not change, and may be run many times.
type Job struct {
	resolved *job.Job
}

// Load reads the job in a TOML file or, if there is no such file, the preset of that name. Each override is a dotted
// key and a TOML value, as in "sample.paths=1e6".
func Load(name string, overrides ...string) (*Job, error) {
	source, err := job.Find(name)
	if err != nil {
		return nil, err
	}
	return resolve(source, overrides)
}

// Parse reads a job from its text. File names in it are relative to the working directory.
func Parse(text string, overrides ...string) (*Job, error) {
	return resolve(job.Definition{Name: "job", Text: []byte(text), Dir: "."}, overrides)
}

func resolve(source job.Definition, overrides []string) (*Job, error) {
	source.Sets = append([]string{}, overrides...)
	resolved, err := source.Resolve(nil)
	if err != nil {
		return nil, err
	}
	return &Job{resolved}, nil
}

// String returns the job as commented TOML, with every key.
func (j *Job) String() string { return keys.Format(j.resolved.Settings) }
