package stats

import "github.com/nhmc-batch/nhmc/sched"

// Chains is the series of one quantity in some equally long Markov chains.
type Chains struct {
	Values []float64     // one chain after another
	Count  int           // of chains
	Worker *sched.Worker // whose pool shares the computation; nil to use the calling goroutine alone
}

// Length returns the length of one chain.
func (c Chains) Length() int { return len(c.Values) / c.Count }

// Chain returns the series of chain i.
func (c Chains) Chain(i int) []float64 { return c.Values[i*c.Length():][:c.Length()] }
