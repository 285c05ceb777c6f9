package moves

import "slices"

// Curves are the parameters of an annealing path.
type Curves struct {
	Schedule []float64   // the annealing parameter of each stage
	Steps    []float64   // the step size of each stage
	Rates    [][]float64 // each rate of the transports, in each interval
}

// Ends returns the ends of the intervals: the schedule, with the base and the target around it.
func (c Curves) Ends() []float64 { return slices.Concat([]float64{0}, c.Schedule, []float64{1}) }

// Clone returns a copy.
func (c Curves) Clone() Curves {
	clone := Curves{Schedule: slices.Clone(c.Schedule), Steps: slices.Clone(c.Steps)}
	for _, rates := range c.Rates {
		clone.Rates = append(clone.Rates, slices.Clone(rates))
	}
	return clone
}

// Pack returns the parameters as models store them: the schedule, the step sizes, and the rates of each interval.
func (c Curves) Pack() []float64 {
	params := slices.Concat(c.Schedule, c.Steps)
	for i := range len(c.Schedule) + 1 {
		for _, rates := range c.Rates {
			params = append(params, rates[i])
		}
	}
	return params
}

// Unpack is the inverse of [Curves.Pack]. The parameters may be for another number of stages than the path has.
func (a *Annealing) Unpack(params []float64) Curves {
	n := (len(params) - a.Rates) / (2 + a.Rates)
	c := Curves{Schedule: params[:n], Steps: params[n : 2*n], Rates: make([][]float64, a.Rates)}
	for i, rate := range params[2*n:] {
		c.Rates[i%a.Rates] = append(c.Rates[i%a.Rates], rate)
	}
	return c
}
