package estimate

import "math"

// Lack is the kind of thing that would lift a warning.
type Lack int

// What a sample can lack.
const (
	MorePaths    Lack = iota // the paths are worth too few independent samples
	EvenWeights              // a few paths carry the weight, which more paths are slow to cure
	Cover                    // the proposal misses a part of the target
	StableSteps              // trajectories diverge
	LongerChains             // the chains mix, but have not run for long enough
	Mobility                 // the chains hardly move, or are stuck apart
)

// Shortfall is what a sample lacks.
type Shortfall struct {
	Lack Lack

	// Growth is how many times as large the sample should be, if nothing else changes. It is above 1.
	Growth float64
}

// Adviser says what to do about a shortfall, in words that end a warning. Only the maker of a sample knows how it can
// be changed. If an adviser is nil or returns "", the warning says only what was found.
type Adviser func(Shortfall) string

// blindGrowth is the growth where nothing measures it: an order of magnitude.
const blindGrowth = 10

// blindly returns a shortfall whose size is not measured.
func blindly(lack Lack) Shortfall { return Shortfall{Lack: lack, Growth: blindGrowth} }

// growthFor returns the growth of a sample that falls short of a limit by a factor.
func growthFor(factor float64) float64 {
	const (
		// A sample that is too small flatters itself, both in its ESS and in its tau_int.
		margin = 2
		// A larger factor would rest on less than one effective sample.
		maxFactor = minEffectiveSamples
	)
	if math.IsNaN(factor) {
		return blindGrowth
	}
	return margin * min(max(factor, 1), maxFactor)
}
