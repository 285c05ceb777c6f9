package paths

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/engine/stepsize"
	"github.com/nhmc-batch/nhmc/kernels"
)

// tuning finds a baseline's settings in three parts of the burn-in. The first 30 % set the step size from the
// acceptance. The next half tries a ladder of lengths, and picks the one whose slowest column has the least
// autocorrelation time per force. The rest sets the step size again, for that length.
//
// It is a view of rows of a chain's state, so checkpoints hold it.
type tuning struct {
	rows    []kernels.Row // the settings; then the rows of a [columnTally] for each column
	columns []phase.Column
	burnIn  int
	rungs   int // of the ladder 1, 2, 4 ...; 0 keeps the length
}

const (
	maxRungs         = 8 // up to 128 steps
	rowsPerColumn    = 3 + maxRungs
	overheadInForces = 2   // of a transition: drawing random numbers, and measuring
	initialStep      = 0.1 // for coordinates of order 1. The search soon leaves it

	// A discrete column whose mean squared jump is below this share of its variance jumps too rarely to compare the
	// rungs by.
	minJumpShare = 0.3
)

func tuningRows(columns int) int { return 1 + columns*rowsPerColumn }

func (u tuning) logStep() *float64 { return &u.rows[0][0] }
func (u tuning) steps() *float64   { return &u.rows[0][1] }

// columnTally is what the ladder has seen of a column.
type columnTally struct {
	last, sum, squares *kernels.Row
	squaredJumps       []kernels.Row // summed for each rung
}

func (u tuning) column(c int) columnTally {
	r := u.rows[1+c*rowsPerColumn:][:rowsPerColumn]
	return columnTally{&r[0], &r[1], &r[2], r[3:]}
}

// ladder returns the transitions that try lengths: whole passes over the rungs.
func (u tuning) ladder() (first, end int) {
	first = u.burnIn * 3 / 10
	return first, first + u.burnIn/2/max(1, u.rungs)*u.rungs
}

func (u tuning) start(steps float64) {
	*u.logStep() = math.Log(initialStep)
	*u.steps() = steps
}

func (u tuning) trajectory(transition int) (step, steps float64) {
	steps = *u.steps()
	if first, end := u.ladder(); first <= transition && transition < end {
		steps = float64(int(1) << ((transition - first) % u.rungs))
	}
	return kernels.Exp(*u.logStep()), steps
}

func (u tuning) learn(t *phase.Tile, observer phase.Observer, transition int, s phase.Sample, acceptance float64) {
	measured := t.Arena.Rows(len(u.columns))
	observer.Measure(t, s.X, s.Energy, measured)
	first, end := u.ladder()
	excess := acceptance - stepsize.ChainAcceptance
	switch {
	case transition < first:
		*u.logStep() = stepsize.Update(*u.logStep(), excess, stepsize.Search(transition))
	case transition >= end:
		*u.logStep() = stepsize.Update(*u.logStep(), excess, stepsize.Settle(transition-end))
	default:
		u.tally((transition-first)%u.rungs, measured)
		if transition == end-1 {
			*u.steps() = u.bestLength(float64(end - first))
		}
	}
	for c := range u.columns {
		*u.column(c).last = measured[c]
	}
}

func (u tuning) tally(rung int, measured []kernels.Row) {
	for c := range u.columns {
		seen := u.column(c)
		for l, v := range measured[c] {
			jump := v - seen.last[l]
			seen.sum[l] += v
			seen.squares[l] += v * v
			seen.squaredJumps[rung][l] += jump * jump
		}
	}
}

// slowestTaus estimates for each rung the largest tau_int of a column, from the expected squared jump distance
// (Pasarica and Gelman, 2010). That is exact if correlations decay geometrically.
func (u tuning) slowestTaus(transitions float64) (taus [maxRungs]float64) {
	for c, column := range u.columns {
		seen := u.column(c)
		mean := laneMean(seen.sum) / transitions
		variance := laneMean(seen.squares)/transitions - mean*mean
		var meanJump float64
		for rung := range u.rungs {
			meanJump += laneMean(&seen.squaredJumps[rung]) / transitions
		}
		if !(variance > 0) || column.Discrete && meanJump < minJumpShare*variance {
			continue
		}
		for rung := range u.rungs {
			jump := laneMean(&seen.squaredJumps[rung]) * float64(u.rungs) / transitions
			taus[rung] = max(taus[rung], 2*variance/jump-0.5)
		}
	}
	return taus
}

func (u tuning) bestLength(transitions float64) float64 {
	taus := u.slowestTaus(transitions)
	best, minCost := *u.steps(), math.Inf(1)
	for rung, tau := range taus[:u.rungs] {
		steps := float64(int(1) << rung)
		if cost := max(tau, 0.5) * (steps + overheadInForces); cost < minCost {
			best, minCost = steps, cost
		}
	}
	return best
}

func laneMean(r *kernels.Row) (mean float64) {
	for _, v := range r {
		mean += v
	}
	return mean / kernels.Lanes
}
