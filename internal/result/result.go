// Package result defines what a run reports. The JSON names are promises to users' scripts.
package result

import (
	"encoding/json"
	"math"
)

// Format is the version of results.json.
const Format = 1

// The verdicts.
const (
	OK         = "ok"
	Unreliable = "unreliable"
)

// Number is a float64 that JSON holds as null when it is not finite. A null is read as NaN.
type Number float64

// MarshalJSON implements [json.Marshaler].
func (n Number) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(n)) || math.IsInf(float64(n), 0) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// UnmarshalJSON implements [json.Unmarshaler].
func (n *Number) UnmarshalJSON(data []byte) error {
	*n = Number(math.NaN())
	return json.Unmarshal(data, (*float64)(n))
}

// Of returns an optional number that is there.
func Of(v float64) *Number { return new(Number(v)) }

// Results is the content of results.json. It holds nothing of time, host or folder.
type Results struct {
	Format int     `json:"format"`
	Points []Point `json:"points"`
}

// Point is the outcome at one value of the coupling.
type Point struct {
	Label    string                     `json:"label"`
	Target   map[string]json.RawMessage `json:"target"`             // the keys of [target]
	Warnings []string                   `json:"warnings,omitempty"` // about the target's input files, or the training
	Training *Training                  `json:"training,omitempty"`
	Methods  map[string]Method          `json:"methods"`
}

// Training says how the proposal was fitted.
type Training struct {
	Family     string `json:"family"`
	Parameters int    `json:"parameters"`
	Steps      int    `json:"steps"`
	Skipped    int    `json:"skipped"` // steps that were not finite
}

// Method is what one method of sampling found. Fields that do not apply to the method are nil or zero.
type Method struct {
	Verdict  string   `json:"verdict"`
	Warnings []string `json:"warnings"` // why the verdict is "unreliable", and what to change

	Paths       int `json:"paths,omitempty"`
	Chains      int `json:"chains,omitempty"`
	Transitions int `json:"transitions,omitempty"`
	NonFinite   int `json:"non_finite"`

	ESS              *Number `json:"ess,omitempty"` // a fraction of the paths
	ParetoK          *Number `json:"pareto_k,omitempty"`
	Acceptance       *Number `json:"acceptance,omitempty"`
	EffectiveSamples Number  `json:"effective_samples"` // for chains, of the slowest observable
	ForceEvaluations int     `json:"force_evaluations"` // burn-in excluded

	LogZ      *Estimate `json:"log_z,omitempty"`
	DeltaLogZ *Estimate `json:"delta_log_z,omitempty"` // in the place of LogZ, from an equilibrium base
	ELBO      *Estimate `json:"elbo,omitempty"`
	EUBO      *Estimate `json:"eubo,omitempty"`

	Observables map[string]Estimate `json:"observables,omitempty"`
	Diagnostics map[string]Number   `json:"diagnostics,omitempty"` // of the target, without errors
}

// Estimate is a value with its standard error.
type Estimate struct {
	Value  Number  `json:"value"`
	Error  Number  `json:"error"`
	Raw    *Number `json:"raw,omitempty"`     // of the proposal, without the correction
	TauInt *Number `json:"tau_int,omitempty"` // in transitions; 1/2 for independent samples
	RHat   *Number `json:"r_hat,omitempty"`
	Exact  *Number `json:"exact,omitempty"`
}

// Unreliable reports whether any method has that verdict.
func (r *Results) Unreliable() bool {
	for _, p := range r.Points {
		for _, m := range p.Methods {
			if m.Verdict != OK {
				return true
			}
		}
	}
	return false
}

// Timing is the content of timing.json.
type Timing struct {
	Kernels string            `json:"kernels"` // of the process that finished the run
	Workers int               `json:"workers"`
	Points  []map[string]Cost `json:"points"` // by method, and "train"
}

// Cost is the time that workers spent on something, summed over workers, shards and resumptions.
type Cost struct {
	CoreSeconds float64 `json:"core_seconds"`
}
