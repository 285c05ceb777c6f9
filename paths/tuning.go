package paths

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// tuning finds a baseline's settings in three parts of the burn-in. The first sets the step size from the acceptance. The
// second tries a ladder of lengths, and picks the one whose slowest observable has the least autocorrelation time
// per force. The third sets the step size again, for that length.
type tuning struct {
	rows    []kernels.Row // the settings; then for each column its last value, two sums, and a sum for each rung
	columns []phase.Column
	burnIn  int
	rungs   int // of the ladder 1, 2, 4 ...; 0 keeps the length
}

const (
	maxRungs         = 8
	rowsPerColumn    = 3 + maxRungs
	targetAcceptance = 0.78
	overheadInForces = 2 // drawing random numbers, and measuring
)

func tuningRows(columns int) int { return 1 + columns*rowsPerColumn }

func (u tuning) logStep() *float64 { return &u.rows[0][0] }
func (u tuning) steps() *float64   { return &u.rows[0][1] }

func (u tuning) column(c int) (last, sum, squares *kernels.Row, jumps []kernels.Row) {
	r := u.rows[1+c*rowsPerColumn:][:rowsPerColumn]
	return &r[0], &r[1], &r[2], r[3:]
}

// ladder returns the transitions that try lengths: whole sweeps of the ladder.
func (u tuning) ladder() (first, end int) {
	first = u.burnIn * 3 / 10
	return first, first + u.burnIn/2/max(1, u.rungs)*u.rungs
}

func (u tuning) start(steps float64) { *u.logStep(), *u.steps() = math.Log(0.1), steps }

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
	switch {
	case transition < first:
		*u.logStep() += (acceptance - targetAcceptance) / math.Sqrt(1+float64(transition))
	case transition >= end:
		*u.logStep() += (acceptance - targetAcceptance) / (10 + float64(transition-end))
	default:
		u.tally((transition-first)%u.rungs, measured)
		if transition == end-1 {
			*u.steps() = u.bestLength(float64(end - first))
		}
	}
	for c := range u.columns {
		last, _, _, _ := u.column(c)
		*last = measured[c]
	}
}

func (u tuning) tally(rung int, measured []kernels.Row) {
	for c := range u.columns {
		last, sum, squares, jumps := u.column(c)
		for l, v := range measured[c] {
			sum[l] += v
			squares[l] += v * v
			jumps[rung][l] += (v - last[l]) * (v - last[l])
		}
	}
}

func (u tuning) bestLength(transitions float64) float64 {
	var taus [maxRungs]float64
	for c, column := range u.columns {
		_, sum, squares, jumps := u.column(c)
		mean := laneMean(sum) / transitions
		variance, allJumps := laneMean(squares)/transitions-mean*mean, 0.0
		for rung := range u.rungs {
			allJumps += laneMean(&jumps[rung]) / transitions
		}
		const often = 0.3 // rarer jumps are too few to compare the rungs by
		if !(variance > 0) || column.Discrete && allJumps < often*variance {
			continue
		}
		for rung := range u.rungs {
			// This is tau_int if correlations decay geometrically.
			taus[rung] = max(taus[rung], 2*variance/(laneMean(&jumps[rung])*float64(u.rungs)/transitions)-0.5)
		}
	}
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
