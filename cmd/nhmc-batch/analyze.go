package main

import (
	"errors"
	"fmt"
	"math"

	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
	"github.com/nhmc-batch/nhmc/internal/analysis/report"
	"github.com/nhmc-batch/nhmc/internal/fault"
	"github.com/nhmc-batch/nhmc/internal/files/table"
	"github.com/nhmc-batch/nhmc/internal/result"
)

// reverseWorkHelp is the help of --reverse-work, which is too long for its tag.
const reverseWorkHelp = "The work of reverse paths, with the same sign: one column, or one for each chain."

// analyzeCommand applies a run's estimators and verdicts to series from elsewhere.
type analyzeCommand struct {
	Chains      string `help:"A CSV or .npy file with one column for each chain." placeholder:"FILE"`
	Work        string `help:"A file with one column: the work of independent forward paths." placeholder:"FILE"`
	ReverseWork string `help:"${reverse_work_help}" placeholder:"FILE"`
	JSON        bool   `help:"Print JSON."`
}

func (*analyzeCommand) Help() string {
	return `Examples:

    nhmc-batch analyze --chains runs/phi4-8/point-000/hmc/abs_m.npy
    nhmc-batch analyze --work forward.csv --reverse-work reverse.csv --json`
}

// assessment is a verdict with its reasons.
type assessment struct {
	Verdict  string   `json:"verdict"`
	Warnings []string `json:"warnings"`
}

func (a assessment) printVerdict(c *console) {
	c.printf("verdict    %s\n", a.Verdict)
	for _, warning := range a.Warnings {
		c.printf("  - %s\n", warning)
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

// chainsAnalysis is what --chains prints.
type chainsAnalysis struct {
	result.Estimate
	Chains      int `json:"chains"`
	Transitions int `json:"transitions"`
	assessment
}

// workAnalysis is what --work prints. BARLogZ and EUBO need --reverse-work.
type workAnalysis struct {
	LogZ      *result.Estimate `json:"log_z"`
	BARLogZ   *result.Estimate `json:"bar_log_z,omitempty"`
	ELBO      *result.Estimate `json:"elbo"`
	EUBO      *result.Estimate `json:"eubo,omitempty"`
	ESS       result.Number    `json:"ess"`
	ParetoK   result.Number    `json:"pareto_k"`
	Paths     int              `json:"paths"`
	NonFinite int              `json:"non_finite"`
	assessment
}

func (a *analyzeCommand) Run(c *console) error {
	switch {
	case a.Chains != "" && a.Work == "" && a.ReverseWork == "":
		return a.analyzeChains(c)
	case a.Chains == "" && a.Work != "":
		return a.analyzeWork(c)
	default:
		return fault.Input(errors.New("give either --chains FILE, or --work FILE and perhaps --reverse-work FILE"))
	}
}

// The shortest series that have an error bar.
const (
	minPaths       = 2 // for a variance
	minChainLength = 4 // split R-hat needs a variance in each half of a chain
)

// readTable reads a table of at least minRows rows, and warns of all that was not taken for data.
func readTable(c *console, name string, minRows int) (*table.Table, error) {
	t, err := table.Read(name)
	if err != nil {
		return nil, err
	}
	for _, note := range t.Notes {
		c.warn(name + ": " + note)
	}
	if t.Rows() < minRows {
		err := fmt.Errorf("it has %d rows of %d columns, but a series runs down a column and needs at least %d rows",
			t.Rows(), t.Width, minRows)
		return nil, fault.InFile(name, err)
	}
	return t, nil
}

// chainObservable is the name that the values of a table have in warnings.
const chainObservable = "value"

// estimateChains takes the columns of a table for Markov chains of one observable. The name is that of its file.
func estimateChains(name string, t *table.Table) (result.Method, error) {
	if t.FirstNonFinite != "" {
		return result.Method{}, fault.InFile(name, fmt.Errorf("%s: the value is not finite", t.FirstNonFinite))
	}
	series := estimate.ChainSeries{Count: t.Width, Columns: [][]float64{t.Columns()}, Advise: plainAdvice}
	return estimate.Markov(series, []estimate.Observable{{Name: chainObservable}}), nil
}

func (a *analyzeCommand) analyzeChains(c *console) error {
	t, err := readTable(c, a.Chains, minChainLength)
	if err != nil {
		return err
	}
	m, err := estimateChains(a.Chains, t)
	if err != nil {
		return err
	}
	found := chainsAnalysis{
		Estimate:    m.Observables[chainObservable],
		Chains:      m.Chains,
		Transitions: m.Transitions,
		assessment:  assessment{Verdict: m.Verdict, Warnings: m.Warnings},
	}
	if a.JSON {
		return printJSON(c, found)
	}
	c.printf("%d chains of %d\n", found.Chains, found.Transitions)
	c.printf("value      %s\n", report.WithError(found.Estimate))
	c.printf("tau_int    %.4g\n", *found.TauInt)
	c.printf("r_hat      %.4f\n", *found.RHat)
	found.printVerdict(c)
	return nil
}

func (a *analyzeCommand) analyzeWork(c *console) error {
	t, err := readTable(c, a.Work, minPaths)
	if err != nil {
		return err
	}
	if t.Width != 1 {
		return fault.InFile(a.Work, fmt.Errorf("it has %d columns, but work values need one", t.Width))
	}
	forward := estimate.Paths{Work: t.Values, Advise: plainAdvice}
	m := estimate.SNIS(forward, nil)
	found := workAnalysis{
		LogZ:       m.LogZ,
		ELBO:       m.ELBO,
		ESS:        *m.ESS,
		ParetoK:    *m.ParetoK,
		Paths:      m.Paths,
		NonFinite:  m.NonFinite,
		assessment: assessment{Verdict: m.Verdict, Warnings: m.Warnings},
	}
	if a.ReverseWork != "" {
		reverse, err := readReverseWork(c, a.ReverseWork)
		if err != nil {
			return err
		}
		found.addBAR(estimate.BAR(forward, reverse))
	}
	if a.JSON {
		return printJSON(c, found)
	}
	found.print(c)
	return nil
}

// readReverseWork reads one column of independent reverse paths, or a column for each chain that starts them.
func readReverseWork(c *console, name string) (estimate.Reverse, error) {
	t, err := readTable(c, name, minChainLength)
	if err != nil {
		return estimate.Reverse{}, err
	}
	if t.Width == 1 {
		return estimate.Reverse{Work: t.Columns()}, nil
	}
	chains, err := estimateChains(name, t)
	if err != nil {
		return estimate.Reverse{}, err
	}
	return estimate.Reverse{Work: t.Columns(), Source: &chains}, nil
}

// addBAR adds the result of Bennett's acceptance ratio. If that is unreliable, so is the whole analysis.
func (w *workAnalysis) addBAR(bar result.Method) {
	w.BARLogZ = bar.LogZ
	w.EUBO = bar.EUBO
	for _, warning := range bar.Warnings {
		w.Verdict = bar.Verdict
		w.Warnings = append(w.Warnings, "bar: "+warning)
	}
}

func (w *workAnalysis) print(c *console) {
	c.printf("%d paths, %d of them not finite\n", w.Paths, w.NonFinite)
	c.printf("log_z      %s\n", report.WithError(*w.LogZ))
	if w.BARLogZ != nil {
		c.printf("bar_log_z  %s\n", report.WithError(*w.BARLogZ))
		c.printf("eubo       %s\n", report.WithError(*w.EUBO))
	}
	c.printf("elbo       %s\n", report.WithError(*w.ELBO))
	c.printf("ess        %.4g\n", w.ESS)
	c.printf("pareto_k   %.3f\n", w.ParetoK)
	w.printVerdict(c)
}
