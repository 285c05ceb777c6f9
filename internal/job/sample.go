package job

import (
	"slices"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/files/keys"
)

// The methods of sampling.
const (
	SNIS      = "snis"
	IMH       = "imh"
	RoundTrip = "roundtrip"
	BAR       = "bar"
	HMC       = "hmc"
	HeatBath  = "heatbath"
)

// Methods lists the methods in the order in which they are shown.
var Methods = []string{SNIS, IMH, RoundTrip, BAR, HMC, HeatBath}

// The keys that may grow from one run in a folder to the next.
const (
	PathsKey       = "sample.paths"
	TransitionsKey = "sample.transitions"
)

const (
	// MaxChains is the limit of sample.chains.
	MaxChains = 1 << 20
	// MinTransitions is the shortest chain that has an R-hat.
	MinTransitions = 4
)

// Sampling is the table [sample].
type Sampling struct {
	Methods                            []string
	Paths, Chains, Transitions, BurnIn int
}

// usualPaths returns a round number of paths that take a few core-seconds, or a floor that still gives error bars.
func usualPaths(nanos float64) int {
	const budget, floor = 5e9, 1000
	for _, paths := range []int{100000, 50000, 20000, 10000, 5000, 2000} {
		if float64(paths)*nanos <= budget {
			return paths
		}
	}
	return floor
}

// maxChainNanos is the cost of a path beyond which the usual chains of them would take over ten core-minutes.
const maxChainNanos = 15e6

// tracesPaths reports whether a method has chains whose transitions are paths.
func tracesPaths(method string) bool { return method == IMH || method == RoundTrip || method == BAR }

func (j *Job) readMethods(t keys.Table) []string {
	unfit := map[string]string{}
	if !j.Study.HasHeatBath {
		unfit[HeatBath] = "this target has no heat bath"
	}
	if j.Recipe.EquilibriumBase {
		unfit[IMH] = "it needs independent paths, and these start from chains. Use roundtrip"
	}
	if j.Recipe.NoMoves {
		unfit[RoundTrip] = "this proposal has no moves to make a trip with. Use imh"
	}
	possible := slices.DeleteFunc(slices.Clone(Methods), func(m string) bool { return unfit[m] != "" })
	usual := slices.DeleteFunc(slices.Clone(possible), func(m string) bool {
		return m == BAR || tracesPaths(m) && j.Recipe.Size.Nanos > maxChainNanos
	})
	methods := t.Choices(keys.Optional("methods", "any of "+strings.Join(possible, ", ")), usual, Methods)
	for _, m := range methods {
		if unfit[m] != "" {
			t.Fail("methods", "cannot have "+m+": "+unfit[m])
		}
	}
	return methods
}

func (j *Job) readSample(t keys.Table) {
	s, paths := &j.Sampling, usualPaths(j.Recipe.Size.Nanos)
	s.Methods = j.readMethods(t)
	transitions := 2000
	if slices.ContainsFunc(s.Methods, tracesPaths) {
		transitions = max(200, paths/50)
	}
	s.Paths = t.Int(keys.Optional("paths", "independent paths, for snis and bar"), paths, 2, 1e12)
	s.Chains = t.Int(keys.Optional("chains", "of each chain method; eight run together"), 32, 1, MaxChains)
	kept := keys.Optional("transitions", "kept per chain, after burn_in")
	s.Transitions = t.Int(kept, transitions, MinTransitions, 1e9)
	s.BurnIn = t.Int(keys.Optional("burn_in", "transitions that are discarded; hmc tunes itself in them"), 200, 0, 1e9)
}
