// Package tuning makes the proposal of one point from measurements: it fits the parameters, chooses the stages, takes
// the cheaper of two constructions, and measures the variances that size the sample.
//
// It goes in steps, and all that it remembers between two is its [State]. Each choice is a function of the job, because
// costs come from the targets' own estimates and never from a clock.
package tuning

import (
	"time"

	"github.com/nhmc-batch/nhmc/train"
)

// Phase is what the next step does.
type Phase string

// The phases. A user's target is first explored. An attempt is fitted by a pilot or by descent, and then measured. If
// it challenges another, it is screened before that and judged afterwards.
const (
	Exploring   Phase = "exploring"
	Screening   Phase = "screening"
	Piloting    Phase = "piloting"
	Descending  Phase = "descending"
	Measuring   Phase = "measuring"
	Judging     Phase = "judging"
	Spacing     Phase = "spacing"
	Calibrating Phase = "calibrating"
	Done        Phase = "done"
)

// State is all that tuning remembers. Checkpoints hold its JSON, and the arrays of its attempts.
type State struct {
	// Phase is empty in a checkpoint of format 1, which had one attempt with a fixed number of steps.
	Phase Phase `json:"phase"`
	Steps int   `json:"steps"` // of all phases. They number the random streams

	Current   Attempt  `json:"current"`
	Incumbent *Attempt `json:"incumbent,omitempty"` // the best finished attempt, while another is made
	Contested bool     `json:"contested"`           // the second construction has had its turn

	// Exploration is the record of a [system.Explorer], if the recipe has one.
	Exploration []float64 `json:"-"`

	// Spacing is the factor on the transitions between two paths from an equilibrium base, or 0 if none is measured.
	Spacing float64 `json:"spacing,omitempty"`

	// Variances has, for each point that the proposal serves, the squared error of each estimate times the paths.
	Variances []map[string]float64 `json:"variances,omitempty"`

	Nanos float64       `json:"nanos"` // that the steps took by the targets' estimates
	Busy  time.Duration `json:"-"`     // and by the clock
}

// Attempt is one construction on its way to its stages and parameters.
type Attempt struct {
	train.State `json:"-"`

	Construction int  `json:"construction"`
	Stages       int  `json:"stages"`
	FullSize     bool `json:"full_size"` // it has left the miniature, and the limit on the stages of early rounds

	Last Measurement `json:"last"`

	// For a pilot:
	Rounds  int     `json:"rounds"`  // in this phase
	Settled int     `json:"settled"` // rounds since the fit stopped improving
	Length2 float64 `json:"length2"` // the squared thermodynamic length in the last round
	Raised  bool    `json:"raised"`  // measuring has added stages

	MinStages int       `json:"min_stages,omitempty"` // fewer have been a setback
	Fallback  *Fallback `json:"fallback,omitempty"`

	Cycle Cycle `json:"cycle"` // of descent
}

// Measurement is what a batch of paths said of an attempt.
type Measurement struct {
	Stages int `json:"stages"` // 0 before the first

	// Loss is -log ESS on the full target, which for Gaussian work is Var W.
	Loss float64 `json:"loss"`
	LogZ float64 `json:"log_z"`
}

// Fallback is the last round of a pilot, to which it returns if the next is a setback.
type Fallback struct {
	Stages   int     `json:"stages"`
	Variance float64 `json:"variance"` // of the windows, on the full target

	// Params are those that the round ran with, for at most maxEarlyStages.
	Params []float64 `json:"params"`
}

// Cycle is one run of descent, with a whole decay of the learning rate.
type Cycle struct {
	Number  int `json:"number"` // of the step that it began at; it keys the random numbers
	First   int `json:"first"`  // its first step in the curve
	Steps   int `json:"steps"`
	Skipped int `json:"skipped"` // before it

	Fall float64 `json:"fall,omitempty"` // the factor by which the cycle before it lowered the loss
}

// Finished reports whether the proposal is ready. A state of format 1 is so after the job's number of steps.
func (s *State) Finished(trainSteps int) bool {
	return s.Phase == Done || s.Phase == "" && len(s.Current.Curve) >= trainSteps
}

// Made returns how many steps were made, by which two checkpoints of one tuning are compared.
func (s *State) Made() int { return max(s.Steps, len(s.Current.Curve)) }
