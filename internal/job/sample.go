package job

import (
	"slices"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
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
	Cluster   = "cluster"
)

// Methods lists the methods in the order in which they are shown.
var Methods = []string{SNIS, IMH, RoundTrip, BAR, HMC, HeatBath, Cluster}

// The keys that may ask for more from one run in a folder to the next.
const (
	PathsKey       = "sample.paths"
	TransitionsKey = "sample.transitions"
	ErrorTable     = "sample.error"
)

// The limits of the sample.
const (
	MaxPaths       = 1e12
	MaxTransitions = 1e9
	MaxChains      = 1 << 20

	// MinTransitions is the shortest chain that has an R-hat.
	MinTransitions = 4
)

// Sampling is the table [sample]. Each of its numbers may be [keys.Auto].
type Sampling struct {
	Methods     []string
	AutoMethods bool // chains of paths are left out where they would cost too much

	Paths, Chains, Transitions, BurnIn int

	Errors map[string]float64 // the standard errors that are wanted, by estimate
}

// readMethods returns the job's methods, and whether they are the default ones.
func (j *Job) readMethods(t keys.Table) (methods []string, auto bool) {
	unfit := map[string]string{}
	if !j.Study.HasHeatBath {
		unfit[HeatBath] = "this target has no heat bath"
	}
	if !j.Study.HasCluster {
		unfit[Cluster] = "this target has no cluster update"
	}
	if j.Recipe.EquilibriumBase {
		unfit[IMH] = "it needs independent paths, and these start from chains. Use roundtrip"
	}
	if j.Recipe.NoMoves {
		unfit[RoundTrip] = "this proposal has no moves to make a trip with. Use imh"
	}
	possible := slices.DeleteFunc(slices.Clone(Methods), func(m string) bool { return unfit[m] != "" })
	methods = t.ChoicesOrAuto(keys.Optional("methods", "any of "+strings.Join(possible, ", ")), Methods)
	if methods == nil {
		return slices.DeleteFunc(possible, func(m string) bool { return m == BAR }), true
	}
	for _, m := range methods {
		if unfit[m] != "" {
			t.Fail("methods", "cannot have "+m+": "+unfit[m])
		}
	}
	return methods, false
}

func (j *Job) readSample(t keys.Table) {
	s := &j.Sampling
	s.Methods, s.AutoMethods = j.readMethods(t)
	paths := keys.Optional("paths", "independent paths, for snis and bar; or ask for errors in [sample.error]")
	s.Paths = t.IntOrAuto(paths, 2, MaxPaths)
	s.Chains = t.IntOrAuto(keys.Optional("chains", "of each chain method; eight run together"), 1, MaxChains)
	transitions := keys.Optional("transitions", "kept per chain, after burn_in")
	s.Transitions = t.IntOrAuto(transitions, MinTransitions, MaxTransitions)
	burnIn := keys.Optional("burn_in", "transitions that are discarded; hmc tunes itself in them")
	s.BurnIn = t.IntOrAuto(burnIn, 0, MaxTransitions)
}

// logZNames returns the names of the free energies that the job's paths estimate.
func (j *Job) logZNames() []string {
	switch {
	case j.Recipe.FromPrevious:
		return []string{estimate.LogZ, estimate.DeltaLogZ}
	case j.Recipe.EquilibriumBase:
		return []string{estimate.DeltaLogZ}
	}
	return []string{estimate.LogZ}
}

// readErrors reads the table [sample.error].
func (j *Job) readErrors(t keys.Table) {
	const minError, maxError = 1e-100, 1e100 // their squares are finite
	logZNames := j.logZNames()
	names := slices.Concat(logZNames, j.Study.Observables)
	for _, name := range slices.Sorted(slices.Values(t.Given())) {
		switch {
		case !slices.Contains(names, name):
			t.Fail(name, "is no estimate of this job, which has "+strings.Join(names, ", "))
		case !slices.Contains(j.Sampling.Methods, SNIS) &&
			(!slices.Contains(logZNames, name) || !slices.Contains(j.Sampling.Methods, BAR)):
			t.Fail(name, "sets the number of paths of snis, which is not among sample.methods")
		case j.Sampling.Errors == nil:
			j.Sampling.Errors = map[string]float64{}
		}
		if t.Failed() {
			return
		}
		key := keys.Optional(name, "the standard error that is wanted")
		j.Sampling.Errors[name] = t.Float(key, 1, minError, maxError)
	}
}
