package run

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/nhmc-batch/nhmc/internal/fault"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/job"
)

// continuing resolves a job with the defaults of an earlier run, if it can be.
func continuing(j *job.Job, earlier []keys.Setting) *job.Job {
	if again, err := j.Definition.Resolve(earlier); err == nil {
		return again
	}
	return j // it is another job, as compare will say
}

// compare returns an error that names the first key in which a job is not the one that a folder holds. More paths or
// transitions extend a run. A key that the earlier release did not have may keep its default.
func compare(dir string, now, earlier []keys.Setting) (extended bool, err error) {
	for _, s := range now {
		i := slices.IndexFunc(earlier, func(e keys.Setting) bool { return e.Key == s.Key })
		var change string
		switch {
		case i < 0 && !s.Given, i >= 0 && same(s, earlier[i]):
			continue
		case i < 0:
			change = "was not set"
		case s.Hash != "" && earlier[i].Hash != "":
			change = "named a file with other content"
		case (s.Key == job.PathsKey || s.Key == job.TransitionsKey) && larger(s.Value, earlier[i].Value):
			extended = true
			continue
		default:
			change = fmt.Sprintf("was %s, and is now %s", orUnset(earlier[i].Value), orUnset(s.Value))
		}
		return false, fault.Input(fmt.Errorf("%s holds a run of another job: %s %s. Use another folder; only %s and %s may change, upwards",
			dir, s.Key, change, job.PathsKey, job.TransitionsKey))
	}
	return extended, nil
}

// same tells files by their content, so that they may move.
func same(a, b keys.Setting) bool { return a.Hash == b.Hash && (a.Hash != "" || a.Value == b.Value) }

func larger(a, b string) bool {
	x, errA := strconv.Atoi(a)
	y, errB := strconv.Atoi(b)
	return errA == nil && errB == nil && x > y
}

func orUnset(value string) string {
	const longest = 80
	if value == "" {
		return "not set"
	} else if len(value) > longest {
		return value[:longest] + "..."
	}
	return value
}
