package nhmc

import (
	"fmt"

	"github.com/nhmc-batch/nhmc/internal/custom"
	"github.com/nhmc-batch/nhmc/internal/fault"
	"github.com/nhmc-batch/nhmc/internal/job"
	"github.com/nhmc-batch/nhmc/kernels"
)

// Row holds one number for each of eight paths. A tile is a []Row with a row for each coordinate, so x[i][l] is
// coordinate i of path l. Package kernels has fast arithmetic on tiles.
type Row = kernels.Row

// Target is your own distribution exp(-E(x)) / Z, on all of R^Dim.
//
// Its functions are called from many goroutines at once. They must give the same numbers for the same path, whatever
// the other paths are, and must neither change their inputs nor keep their slices. Their outputs start at zero.
type Target struct {
	// Name labels the results.
	Name string
	// Dim is the number of coordinates, up to 65536.
	Dim int
	// Energy adds E(x) to energy, and minus its gradient to force.
	Energy func(x []Row, energy *Row, force []Row)
	// Curvature adds to product the Hessian of E at x times v. It may be nil: training then takes differences of the
	// force, which costs two forces.
	Curvature func(x, v, product []Row)
	// Observables are estimated, beside "energy".
	Observables []Observable
	// Variables name the coordinates in their order, and give them priors. They may be nil. Z is then the integral of
	// the priors' normalised densities times exp(-E), and the functions above see only values that the priors allow.
	Variables []Variable
}

// Variable is a scalar or an array among the coordinates. The results give its mean and its quantiles.
type Variable struct {
	// Name is letters, digits and underscores, and starts with a letter.
	Name string
	// Size is the length of an array, or 0 for a scalar.
	Size int
	// Prior is written as in a job file: "uniform(low, high)", "normal(mean, deviation)", "loguniform(low, high)",
	// "lognormal(mean, deviation)" of the logarithm, "halfnormal(scale)", "exponential(rate)" or "angle". Without one,
	// the variable has the Lebesgue measure on the whole line.
	Prior string
}

// Observable is a function of the configuration whose mean is wanted.
type Observable struct {
	// Name is lower-case letters, digits and underscores, and starts with a letter. It names files too.
	Name string
	// Measure adds the function of x to value.
	Measure func(x []Row, value *Row)
}

func (t Target) spec() (custom.Spec, error) {
	s := custom.Spec{Name: t.Name, Dim: t.Dim, Energy: t.Energy, Curvature: t.Curvature}
	for _, o := range t.Observables {
		s.Observables = append(s.Observables, custom.UserObservable{Name: o.Name, Measure: o.Measure})
	}
	for _, v := range t.Variables {
		p, err := custom.ParsePrior(v.Prior)
		if err != nil {
			return s, fault.Input(fmt.Errorf("target %q: the Prior of variable %q: %w", t.Name, v.Name, err))
		}
		s.Variables = append(s.Variables, custom.Variable{Name: v.Name, Size: v.Size, Prior: p})
	}
	return s, nil
}

// CheckForce compares the force with differences of the energy, and Curvature with those of the force, at standard
// normal points. Its error names the first coordinate that is wrong. A wrong force costs efficiency, not exactness.
func (t Target) CheckForce() error {
	s, err := t.spec()
	if err != nil {
		return err
	}
	return s.CheckForce()
}

// Job returns a job on the target. The overrides set keys outside [target], as for [Load]. It first runs a few short
// HMC chains from near the origin, to find where the target lies and how wide it is. They follow the job's seed.
func (t Target) Job(overrides ...string) (*Job, error) {
	s, err := t.spec()
	if err != nil {
		return nil, err
	}
	own, err := s.Fingerprint()
	if err != nil {
		return nil, err
	}
	return resolve(job.Definition{Name: "job", Text: []byte(own.Keys()), Dir: ".", Custom: own}, overrides)
}
