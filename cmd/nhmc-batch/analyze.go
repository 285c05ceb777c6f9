package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
	"github.com/nhmc-batch/nhmc/internal/analysis/report"
	"github.com/nhmc-batch/nhmc/internal/fault"
	"github.com/nhmc-batch/nhmc/internal/files/table"
	"github.com/nhmc-batch/nhmc/internal/result"
)

type analyzeCommand struct {
	Chains      string `help:"A CSV or .npy file with one column for each chain." placeholder:"FILE"`
	Work        string `help:"A file with one column: the work of independent forward paths." placeholder:"FILE"`
	ReverseWork string `help:"The work of reverse paths, with the same sign: one column, or one for each chain." placeholder:"FILE"`
	JSON        bool   `help:"Print JSON."`
}

func (*analyzeCommand) Help() string {
	return `Examples:

    nhmc-batch analyze --chains runs/phi4-8/point-000/hmc/abs_m.npy
    nhmc-batch analyze --work forward.csv --reverse-work reverse.csv --json`
}

type judged struct {
	Verdict  string   `json:"verdict"`
	Warnings []string `json:"warnings"`
}

func (j judged) String() string {
	return strings.Join(append([]string{"verdict    " + j.Verdict}, j.Warnings...), "\n  - ") + "\n"
}

type chainsAnalysis struct {
	result.Estimate
	Chains      int `json:"chains"`
	Transitions int `json:"transitions"`
	judged
}

type workAnalysis struct {
	LogZ      *result.Estimate `json:"log_z"`
	BARLogZ   *result.Estimate `json:"bar_log_z,omitempty"`
	ELBO      *result.Estimate `json:"elbo"`
	EUBO      *result.Estimate `json:"eubo,omitempty"`
	ESS       result.Number    `json:"ess"`
	ParetoK   result.Number    `json:"pareto_k"`
	Paths     int              `json:"paths"`
	NonFinite int              `json:"non_finite"`
	judged
}

func (a *analyzeCommand) Run(c *console) error {
	switch {
	case a.Chains != "" && a.Work == "" && a.ReverseWork == "":
		return a.chains(c)
	case a.Chains == "" && a.Work != "":
		return a.work(c)
	default:
		return fault.Input(errors.New("give either --chains FILE, or --work FILE and perhaps --reverse-work FILE"))
	}
}

func readTable(c *console, name string, minRows int) (*table.Table, error) {
	t, err := table.Read(name)
	if err != nil {
		return nil, err
	}
	for _, note := range t.Notes {
		c.warn(name + ": " + note)
	}
	if t.Rows() < minRows {
		return nil, fault.InFile(name, fmt.Errorf("it has %d rows of %d columns, but a series runs down a column and needs at least %d rows", t.Rows(), t.Width, minRows))
	}
	return t, nil
}

const minChainLength = 4

// markov judges the columns of a table as chains of one observable.
func markov(name string, t *table.Table) (result.Method, error) {
	if t.FirstNonFinite != "" {
		return result.Method{}, fault.InFile(name, fmt.Errorf("%s: the value is not finite", t.FirstNonFinite))
	}
	return estimate.Markov(estimate.ChainSeries{Count: t.Width, Columns: [][]float64{t.Columns()}}, []estimate.Observable{{Name: "value"}}), nil
}

func (a *analyzeCommand) chains(c *console) error {
	t, err := readTable(c, a.Chains, minChainLength)
	if err != nil {
		return err
	}
	m, err := markov(a.Chains, t)
	if err != nil {
		return err
	}
	found := chainsAnalysis{m.Observables["value"], m.Chains, m.Transitions, judged{m.Verdict, m.Warnings}}
	if a.JSON {
		return printJSON(c, found)
	}
	c.print(fmt.Sprintf("%d chains of %d\nvalue      %s\ntau_int    %.4g\nr_hat      %.4f\n%v",
		m.Chains, m.Transitions, report.WithError(found.Estimate), *found.TauInt, *found.RHat, found.judged))
	return nil
}

func (a *analyzeCommand) work(c *console) error {
	t, err := readTable(c, a.Work, 2)
	if err != nil {
		return err
	}
	if t.Width != 1 {
		return fault.InFile(a.Work, fmt.Errorf("it has %d columns, but work values need one", t.Width))
	}
	forward := estimate.Paths{Work: t.Values}
	m := estimate.SNIS(forward, nil)
	found := workAnalysis{LogZ: m.LogZ, ELBO: m.ELBO, ESS: *m.ESS, ParetoK: *m.ParetoK, Paths: m.Paths, NonFinite: m.NonFinite, judged: judged{m.Verdict, m.Warnings}}
	text := fmt.Sprintf("%d paths, %d of them not finite\nlog_z      %s\n", m.Paths, m.NonFinite, report.WithError(*m.LogZ))
	if a.ReverseWork != "" {
		if err := a.addReverse(c, forward, &found); err != nil {
			return err
		}
		text += fmt.Sprintf("bar_log_z  %s\neubo       %s\n", report.WithError(*found.BARLogZ), report.WithError(*found.EUBO))
	}
	if a.JSON {
		return printJSON(c, found)
	}
	c.print(fmt.Sprintf("%selbo       %s\ness        %.4g\npareto_k   %.3f\n%v", text, report.WithError(*m.ELBO), found.ESS, found.ParetoK, found.judged))
	return nil
}

func (a *analyzeCommand) addReverse(c *console, forward estimate.Paths, found *workAnalysis) error {
	t, err := readTable(c, a.ReverseWork, minChainLength)
	if err != nil {
		return err
	}
	reverse := estimate.Reverse{Work: t.Columns()}
	if t.Width > 1 {
		source, err := markov(a.ReverseWork, t)
		if err != nil {
			return err
		}
		reverse.Source = &source
	}
	m := estimate.BAR(forward, reverse)
	found.BARLogZ, found.EUBO = m.LogZ, m.EUBO
	for _, w := range m.Warnings {
		found.Verdict, found.Warnings = m.Verdict, append(found.Warnings, "bar: "+w)
	}
	return nil
}
