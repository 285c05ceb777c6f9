package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/nhmc-batch/nhmc/cmd/nhmc-batch/internal/series"
	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
	"github.com/nhmc-batch/nhmc/internal/analysis/report"
	"github.com/nhmc-batch/nhmc/internal/fault"
	"github.com/nhmc-batch/nhmc/internal/result"
)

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

// minPaths is the smallest sample that has a variance.
const minPaths = 2

func (a *analyzeCommand) analyzeWork(c *console) error {
	found := workAnalysis{assessment: newAssessment()}
	forward, err := a.readForwardWork(c, &found.assessment)
	if err != nil {
		return err
	}
	snis := estimate.SNIS(forward, nil)
	found.addSNIS(snis)
	if a.ReverseWork != "" {
		reverse, err := a.readReverseWork(c, &found.assessment)
		if err != nil {
			return err
		}
		signs := bothSigns{
			snis:     snis,
			same:     estimate.BAR(forward, reverse),
			opposite: estimate.BAR(forward, negated(reverse)),
		}
		bar, note, err := signs.choose(a.ReverseSign)
		if err != nil {
			return fault.InFile(a.ReverseWork, err)
		}
		if note != "" {
			found.note(c, a.ReverseWork+": "+note)
		}
		found.addBAR(bar)
		found.distrust(signs.disagreement(bar)...)
	}
	if a.JSON {
		return printJSON(c, found)
	}
	found.print(c)
	return nil
}

// readWork reads a file of work. Among several named quantities, it takes the one that is called work.
func (a *analyzeCommand) readWork(c *console, file, chainsIn string, found *assessment) (*series.Reading, error) {
	reading, err := found.read(c, []string{file}, series.Choices{Columns: a.Column, ChainsIn: chainsIn})
	if err != nil {
		return nil, err
	}
	if len(reading.Labels) > 0 && len(a.Column) == 0 {
		return nil, fault.InFile(file, fmt.Errorf("its rows have labels such as %q and %q, which may be different "+
			"kinds of work: give each kind a file, or name the work with --column to pool them",
			reading.Labels[0], reading.Labels[1]))
	}
	work := slices.IndexFunc(reading.Quantities, func(q series.Quantity) bool {
		return strings.EqualFold(q.Name, "work") || strings.EqualFold(q.Name, "w")
	})
	if work >= 0 && len(reading.Quantities) > 1 {
		found.note(c, fmt.Sprintf("%s: of %s, only %s is read; --column overrules that",
			file, reading.Names(), reading.Quantities[work].Name))
		reading.Quantities = reading.Quantities[work : work+1]
		reading.Columns = 1
	}
	return reading, nil
}

// readForwardWork reads one column of independent forward paths. They form no chains, so --chains-in is not for them.
func (a *analyzeCommand) readForwardWork(c *console, found *assessment) (estimate.Paths, error) {
	reading, err := a.readWork(c, a.Work, "", found)
	if err != nil {
		return estimate.Paths{}, err
	}
	if columns := max(reading.Columns, len(reading.Quantities)); columns > 1 {
		err := fmt.Errorf("it has %d columns of values, but work needs one: choose it with --column", columns)
		return estimate.Paths{}, fault.InFile(a.Work, err)
	}
	work := slices.Concat(reading.Quantities[0].Chains...)
	return estimate.Paths{Work: work, Advise: plainAdvice}, checkPathCount(a.Work, work, minPaths)
}

// readReverseWork reads one column of independent reverse paths, or the chains that start them.
func (a *analyzeCommand) readReverseWork(c *console, found *assessment) (estimate.Reverse, error) {
	reading, err := a.readWork(c, a.ReverseWork, a.ChainsIn, found)
	if err != nil {
		return estimate.Reverse{}, err
	}
	if len(reading.Quantities) > 1 && !reading.MayBeChains {
		err := fmt.Errorf("it holds %s: choose the work with --column", reading.Names())
		return estimate.Reverse{}, fault.InFile(a.ReverseWork, err)
	}
	q := reading.Pooled()
	reverse := estimate.Reverse{Work: slices.Concat(q.Chains...)}
	if len(q.Chains) == 1 {
		return reverse, checkPathCount(a.ReverseWork, reverse.Work, estimate.MinReplicaLength)
	}
	source, err := estimateChains(a.ReverseWork, q)
	reverse.Source = &source
	return reverse, err
}

func checkPathCount(file string, work []float64, minCount int) error {
	if len(work) < minCount {
		return fault.InFile(file, fmt.Errorf("it has %d values of work, but needs at least %d", len(work), minCount))
	}
	return nil
}

// addSNIS adds what the forward paths give alone.
func (w *workAnalysis) addSNIS(snis result.Method) {
	w.LogZ = snis.LogZ
	w.ELBO = snis.ELBO
	w.ESS = *snis.ESS
	w.ParetoK = *snis.ParetoK
	w.Paths = snis.Paths
	w.NonFinite = snis.NonFinite
	w.distrust(snis.Warnings...)
}

// addBAR adds the result of Bennett's acceptance ratio. If that is unreliable, so is the whole analysis.
func (w *workAnalysis) addBAR(bar result.Method) {
	w.BARLogZ = bar.LogZ
	w.EUBO = bar.EUBO
	for _, warning := range bar.Warnings {
		w.distrust("bar: " + warning)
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
