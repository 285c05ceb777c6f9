package slurm

import (
	"fmt"
	"os"
	"slices"
	"strings"
)

// These options are honoured, but not passed on as they are. Under the first, sbatch would not print the job's number,
// which the next job depends on. Under the second, it would not return until the job has ended.
var (
	quietOptions = []string{"--quiet", "-Q"}
	waitOptions  = []string{"--wait", "-W"}
)

// passedOn returns the user's arguments that go to every sbatch.
func passedOn(words []string) []string {
	return slices.DeleteFunc(slices.Clone(words), func(word string) bool {
		return slices.Contains(quietOptions, word) || slices.Contains(waitOptions, word)
	})
}

// waits reports whether the user wants to wait for the end of the run, which is that of its last job.
func (s Submission) waits() bool {
	_, inEnvironment := os.LookupEnv("SBATCH_WAIT")
	return inEnvironment || slices.ContainsFunc(s.Extra, func(word string) bool {
		return slices.Contains(waitOptions, word)
	})
}

// forbiddenOption is an option of sbatch under which it does not queue the script and print the job's number.
type forbiddenOption struct {
	name   string
	letter string // of its short form, if it has one
	reason string
}

const submitsNothing = "sbatch would submit nothing"

var forbiddenOptions = []forbiddenOption{
	{"quiet", "Q", "give --quiet in full, as a word of its own"},
	{"test-only", "", submitsNothing + " (--dry-run, before the --, shows the commands)"},
	{"wait", "W", "give --wait in full, as a word of its own"},
	{"wrap", "", "each job has its own script"},
	{"array", "a", "--nodes sets the size of the arrays"},
	{"help", "h", submitsNothing},
	{"usage", "", submitsNothing},
	{"version", "V", submitsNothing},
}

// switchLetters are the short options of sbatch that take no value, so that another may follow in the same word.
const switchLetters = "HOsv"

// isIn reports whether a word gives the option. Like sbatch, it takes the start of a name for the name.
func (o forbiddenOption) isIn(word string) bool {
	if long, isLong := strings.CutPrefix(word, "--"); isLong {
		name, _, _ := strings.Cut(long, "=")
		return name != "" && strings.HasPrefix(o.name, name)
	}
	letters, isShort := strings.CutPrefix(word, "-")
	return isShort && o.letter != "" && strings.HasPrefix(strings.TrimLeft(letters, switchLetters), o.letter)
}

// CheckArguments returns an error for the first of a user's arguments for sbatch that a submission cannot work with.
func CheckArguments(words []string) error {
	mayBeValue := false
	for _, word := range passedOn(words) {
		for _, option := range forbiddenOptions {
			if option.isIn(word) {
				return fmt.Errorf("leave out sbatch's option %s: %s", quote(word), option.reason)
			}
		}
		isOption := strings.HasPrefix(word, "-") && word != "-" && word != "--"
		if !isOption && !mayBeValue {
			return fmt.Errorf("%s is no option, so sbatch would take it for the script: "+
				"leave it out, or write it as --option=value", quote(word))
		}
		mayBeValue = isOption && !strings.Contains(word, "=")
	}
	return nil
}

// sbatchEnvironment returns the environment without the variables that stand for forbidden options.
func sbatchEnvironment() []string {
	return slices.DeleteFunc(os.Environ(), func(variable string) bool {
		name, _, _ := strings.Cut(variable, "=")
		return name == "SBATCH_WAIT" || name == "SBATCH_ARRAY_INX"
	})
}
