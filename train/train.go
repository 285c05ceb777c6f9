// Package train fits the parameters of a path, so that its work varies as little as it can.
package train

import (
	"math"
	"slices"
	"time"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/engine/coretime"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/sched"
)

// Options are the settings of a training run.
type Options struct {
	Steps      int
	Batch      int // paths per step
	Validation int // fixed paths on which the best parameters are chosen

	Rate, FinalRate float64 // Adam's learning rate at the first and the last step
	Variance        float64 // the weight of Var W in the objective
	Reverse         float64 // the weight of minus the mean work of reverse paths from the batch's endpoints
	Clip            float64 // the largest norm of a gradient

	Curriculum int // steps in which Path.At goes from 0 to 1. Without one, each step draws its place at random

	Key uint64 // of the random streams
}

// Trainer improves parameters step by step.
type Trainer interface {
	// Advance makes one step. If it returns an error, it has left the state as it was.
	Advance(w *sched.Worker, s *State) error
}

// State is all that training remembers, so it is the checkpoint.
type State struct {
	Params       []float64
	Mean, Square []float64 // Adam's moments
	Best         []float64 // the parameters to sample with
	BestLoss     float64   // their objective on the validation paths
	Skipped      int       // steps that changed nothing, because their work or their gradient was not finite
	Curve        []Record  // one for each step made
	Busy         time.Duration
}

// Record describes the batch of one step.
type Record struct {
	MeanWork, WorkVariance, ESS float64
	ValidationESS               float64 // after the step; NaN where none was made
}

// NewState returns the state before the first step.
func NewState(params []float64) *State {
	n := len(params)
	return &State{
		Params: slices.Clone(params), Best: slices.Clone(params),
		Mean: make([]float64, n), Square: make([]float64, n),
	}
}

// The purposes of training's random streams.
const (
	batchStreams = iota
	validationStreams
	placeStreams
)

// batches runs tiles of paths on the workers, and adds up the time that they take.
type batches struct {
	Options
	coretime.Clock
	tiles *phase.Tiles
}

func tilesOf(paths int) int { return (paths + kernels.Lanes - 1) / kernels.Lanes }

func (b *batches) stream(purpose uint64, step, tile int) kernels.Stream {
	return kernels.Stream{Key: kernels.SubKey(b.Key, purpose), Path: uint32(tile * kernels.Lanes), Step: uint32(step)}
}

func describe(work []float64) Record {
	mean, variance := stats.MeanVariance(work)
	return Record{mean, variance, stats.Weigh(work).ESS(), math.NaN()}
}

// commit ends a step.
func (s *State) commit(r Record, took time.Duration) {
	s.Curve = append(s.Curve, r)
	s.Busy += took
}
