package main

import (
	"errors"
	"fmt"
	"math"

	"github.com/nhmc-batch/nhmc/cmd/nhmc-batch/internal/series"
	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
	"github.com/nhmc-batch/nhmc/internal/fault"
	"github.com/nhmc-batch/nhmc/internal/result"
)

// reverseWorkHelp is the help of --reverse-work, which is too long for its tag.
const reverseWorkHelp = "The work of reverse paths, with either sign: one column, or one for each chain."

// analyzeCommand applies a run's estimators and verdicts to series from elsewhere.
type analyzeCommand struct {
	Chains      []string `help:"A file of chains. Repeat it for further replicas." placeholder:"FILE" sep:"none"`
	Column      []string `help:"A column to analyse, from 1. Repeatable." placeholder:"NAME_OR_NUMBER" sep:"none"`
	ChainsIn    string   `help:"Where the chains of one quantity lie." placeholder:"rows|columns"`
	Work        string   `help:"A file with the work of independent forward paths." placeholder:"FILE"`
	ReverseWork string   `help:"${reverse_work_help}" placeholder:"FILE"`
	ReverseSign string   `help:"The sign of reverse work; Crooks' is opposite." placeholder:"same|opposite"`
	JSON        bool     `help:"Print JSON."`
}

func (*analyzeCommand) Help() string {
	return `It reads .npy, CSV and other text, GROMACS .xvg, PLUMED COLVAR and CmdStan CSV.

Examples:

    nhmc-batch analyze --chains runs/phi4-8/point-000/hmc/abs_m.npy
    nhmc-batch analyze --chains run1/energy.xvg --chains run2/energy.xvg --column Potential
    nhmc-batch analyze --work forward.csv --reverse-work reverse.csv --json`
}

func (a *analyzeCommand) Run(c *console) error {
	if err := a.checkFlags(); err != nil {
		return fault.Input(err)
	}
	if a.Work != "" {
		return a.analyzeWork(c)
	}
	return a.analyzeChains(c)
}

func (a *analyzeCommand) checkFlags() error {
	onlyChains := len(a.Chains) > 0 && a.Work == "" && a.ReverseWork == ""
	onlyWork := len(a.Chains) == 0 && a.Work != ""
	switch {
	case !onlyChains && !onlyWork:
		return errors.New("give either --chains FILE, or --work FILE and perhaps --reverse-work FILE")
	case a.ChainsIn != "" && a.ChainsIn != series.InRows && a.ChainsIn != series.InColumns:
		return fmt.Errorf("--chains-in must be rows or columns, not %q", a.ChainsIn)
	case a.ReverseSign != "" && a.ReverseSign != sameSign && a.ReverseSign != oppositeSign:
		return fmt.Errorf("--reverse-sign must be same or opposite, not %q", a.ReverseSign)
	case a.ReverseSign != "" && a.ReverseWork == "":
		return errors.New("--reverse-sign needs --reverse-work FILE")
	}
	return nil
}

// assessment is a verdict with its warnings. Those that only say how a file was read do not change the verdict.
type assessment struct {
	Verdict  string   `json:"verdict"`
	Warnings []string `json:"warnings"`

	reasons []string // the warnings that make it unreliable
}

func newAssessment() assessment {
	return assessment{Verdict: result.OK, Warnings: []string{}} // not nil, which JSON would hold as null
}

// distrust adds reasons not to trust the result.
func (a *assessment) distrust(reasons ...string) {
	for _, reason := range reasons {
		a.Verdict = result.Unreliable
		a.Warnings = append(a.Warnings, reason)
		a.reasons = append(a.reasons, reason)
	}
}

// note says how the input was read, in the result and on the console.
func (a *assessment) note(c *console, notes ...string) {
	for _, note := range notes {
		a.Warnings = append(a.Warnings, note)
		c.warn(note)
	}
}

// read reads some files, and takes over all that is said about them.
func (a *assessment) read(c *console, files []string, choices series.Choices) (*series.Reading, error) {
	reading, err := series.Read(files, choices)
	if err != nil {
		return nil, err
	}
	a.note(c, reading.Notes...)
	a.distrust(reading.Doubts...)
	return reading, nil
}

func (a *assessment) printVerdict(c *console) {
	c.printf("verdict    %s\n", a.Verdict)
	for _, reason := range a.reasons {
		c.printf("  - %s\n", reason)
	}
}

// plainAdvice names no keys, because a series from elsewhere has no job.
func plainAdvice(s estimate.Shortfall) string {
	growth := math.Ceil(s.Growth)
	switch s.Lack {
	case estimate.MorePaths:
		return fmt.Sprintf("draw %.0f times as many paths, or drive them more slowly", growth)
	case estimate.LongerChains:
		return fmt.Sprintf("run the chains %.0f times as long", growth)
	case estimate.Mobility:
		return fmt.Sprintf("use an update that moves further, or run the chains at least %.0f times as long", growth)
	case estimate.StableSteps:
		return "integrate the paths with shorter steps"
	default:
		return "drive the paths more slowly, so that their work varies less"
	}
}
