package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/nhmc-batch/nhmc/cmd/nhmc-batch/internal/series"
	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
	"github.com/nhmc-batch/nhmc/internal/analysis/report"
	"github.com/nhmc-batch/nhmc/internal/fault"
	"github.com/nhmc-batch/nhmc/internal/result"
)

// chainMean is the mean of one quantity over its chains.
type chainMean struct {
	result.Estimate
	Chains      int   `json:"chains"`
	Transitions int   `json:"transitions"`       // of one chain; the mean length if they differ
	Lengths     []int `json:"lengths,omitempty"` // of each chain, if they differ
}

// quantityAnalysis is one named quantity, analysed by itself.
type quantityAnalysis struct {
	Name string `json:"name"`
	chainMean
	assessment
}

// chainsAnalysis is what --chains prints. It has a mean of its own only if the files hold a single quantity.
type chainsAnalysis struct {
	*chainMean
	Quantities []quantityAnalysis `json:"quantities,omitempty"`
	assessment
}

// alikeRHat is the R-hat up to which columns could be chains of one quantity. It is the traditional limit, and so more
// lenient than that of the verdict.
const alikeRHat = 1.1

func (a *analyzeCommand) analyzeChains(c *console) error {
	found := chainsAnalysis{assessment: newAssessment()}
	reading, err := found.read(c, a.Chains, series.Choices{Columns: a.Column, ChainsIn: a.ChainsIn})
	if err != nil {
		return err
	}
	files := strings.Join(a.Chains, ", ")
	if len(reading.Quantities) == 1 {
		err = found.addOnly(c, files, reading)
	} else {
		err = found.addEach(c, files, reading)
	}
	if err != nil {
		return err
	}
	if a.JSON {
		return printJSON(c, found)
	}
	found.print(c)
	return nil
}

// addOnly analyses the only quantity of some files.
func (f *chainsAnalysis) addOnly(c *console, files string, reading *series.Reading) error {
	only, err := analyzeQuantity(files, reading.Quantities[0])
	if err != nil {
		return err
	}
	f.chainMean = &only.chainMean
	f.distrust(only.reasons...)
	if only.Name != "" {
		f.Quantities = []quantityAnalysis{only}
	}
	if reading.MayBeQuantities && *only.RHat > alikeRHat && only.Chains < only.Transitions {
		f.note(c, "the columns are taken for chains of one quantity; "+
			"if they are different quantities, choose one at a time with --column")
	}
	return nil
}

// addEach analyses several quantities, each by itself. One that is not finite does not stop the others.
func (f *chainsAnalysis) addEach(c *console, files string, reading *series.Reading) error {
	var firstErr error
	var reasons []string
	for _, q := range reading.Quantities {
		one, err := analyzeQuantity(files, q)
		if err != nil {
			firstErr = cmp.Or(firstErr, err)
			reasons = append(reasons, fmt.Sprintf("%s is left out: %v", q.Name, err))
			continue
		}
		f.Quantities = append(f.Quantities, one)
		reasons = append(reasons, one.reasons...)
	}
	if len(f.Quantities) == 0 {
		return firstErr
	}
	if reading.MayBeChains {
		pooled, err := analyzeQuantity(files, reading.Pooled())
		if err == nil && *pooled.RHat <= alikeRHat {
			f.chainMean = &pooled.chainMean
			f.distrust(pooled.reasons...)
			f.note(c, reading.Names()+" have one distribution, so the value takes them for chains of one quantity; "+
				"if they are different quantities, use their own results, or choose them with --column")
			return nil
		}
		f.note(c, reading.Names()+" are taken for different quantities; "+
			"give --chains-in columns if they are chains of one")
	}
	f.distrust(reasons...)
	return nil
}

// observableName is the name that a quantity has in warnings.
func observableName(q series.Quantity) string { return cmp.Or(q.Name, "value") }

// estimateChains takes the chains of a quantity for Markov chains.
func estimateChains(files string, q series.Quantity) (result.Method, error) {
	if q.NonFinite != "" {
		return result.Method{}, fault.Input(fmt.Errorf("%s: the value is not finite", q.NonFinite))
	}
	for i, chain := range q.Chains {
		if len(chain) < estimate.MinReplicaLength {
			err := fmt.Errorf("chain %d of %d has %d values, but a chain needs at least %d",
				i+1, len(q.Chains), len(chain), estimate.MinReplicaLength)
			return result.Method{}, fault.InFile(files, err)
		}
	}
	return estimate.Replicas(observableName(q), q.Chains, plainAdvice), nil
}

func analyzeQuantity(files string, q series.Quantity) (quantityAnalysis, error) {
	m, err := estimateChains(files, q)
	if err != nil {
		return quantityAnalysis{}, err
	}
	found := quantityAnalysis{
		Name:       q.Name,
		chainMean:  chainMean{Estimate: m.Observables[observableName(q)], Chains: m.Chains, Transitions: m.Transitions},
		assessment: newAssessment(),
	}
	found.distrust(m.Warnings...)
	if slices.ContainsFunc(q.Chains, func(chain []float64) bool { return len(chain) != m.Transitions }) {
		for _, chain := range q.Chains {
			found.Lengths = append(found.Lengths, len(chain))
		}
	}
	return found, nil
}

func (f *chainsAnalysis) print(c *console) {
	if f.chainMean == nil || len(f.Quantities) > 1 {
		for _, q := range f.Quantities {
			c.printf("%s: ", q.Name)
			q.print(c)
			c.printf("\n")
		}
	} else if len(f.Quantities) == 1 {
		c.printf("%s: ", f.Quantities[0].Name)
	}
	if f.chainMean != nil {
		f.chainMean.print(c)
	}
	f.printVerdict(c)
}

func (m *chainMean) print(c *console) {
	if m.Lengths == nil {
		c.printf("%d chains of %d\n", m.Chains, m.Transitions)
	} else {
		c.printf("%d chains of %d to %d\n", m.Chains, slices.Min(m.Lengths), slices.Max(m.Lengths))
	}
	c.printf("value      %s\n", report.WithError(m.Estimate))
	c.printf("tau_int    %.4g\n", *m.TauInt)
	c.printf("r_hat      %.4f\n", *m.RHat)
}
