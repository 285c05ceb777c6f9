package tuning

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/sched"
)

// awaitsContest reports whether a second construction has yet to be tried.
func (t *Tuner) awaitsContest(s *State) bool { return len(t.Recipe.Constructions) > 1 && !s.Contested }

// challenges reports whether the current attempt is of the second construction, against a finished one of the first.
func (t *Tuner) challenges(s *State) bool {
	return s.Incumbent != nil && s.Incumbent.Construction != s.Current.Construction
}

// sampleNanos is the cost of an effective sample of a measured attempt.
func (t *Tuner) sampleNanos(a *Attempt) float64 { return t.size(a).Nanos * kernels.Exp(a.Last.Loss) }

// measured goes on from an attempt whose stages and ESS are known.
func (t *Tuner) measured(s *State) {
	a := &s.Current
	switch {
	case t.awaitsContest(s):
		s.Contested = true
		s.Incumbent = new(*a)
		t.attempt(s, 1, keys.Auto)
		if t.size(a).Nanos < t.sampleNanos(s.Incumbent) {
			s.Phase = Screening
		} else { // it would lose even with an ESS of 1
			t.withdraw(s)
		}
	case t.challenges(s):
		evenEnough := a.Last.Loss <= max(maxLoss, s.Incumbent.Last.Loss)
		if evenEnough && t.sampleNanos(a) < t.sampleNanos(s.Incumbent) {
			s.Phase = Judging
		} else {
			t.withdraw(s)
		}
	case s.Incumbent != nil && a.Last.Loss >= s.Incumbent.Last.Loss: // more stages did not help
		t.withdraw(s)
	case a.Last.Loss > maxLoss && t.mayAddStages(a):
		s.Incumbent = new(*a)
		t.attempt(s, a.Construction, towards(t.wantedStages(a), a.Stages))
	default:
		t.chosen(s)
	}
}

// withdraw gives the current attempt up for the incumbent.
func (t *Tuner) withdraw(s *State) {
	s.Current = *s.Incumbent
	t.chosen(s)
}

// screen drops a challenger that starts too far from the target for training to be worth its cost. The distance is the
// Kullback-Leibler divergence of its paths: its mean work, plus the incumbent's log Z.
func (t *Tuner) screen(w *sched.Worker, s *State) error {
	// To win, the divergence must end below maxLoss / 2. Training a few filters does not lower it thirtyfold.
	const maxDivergence = 30 * maxLoss / 2
	const count = 64
	a := &s.Current
	work, err := t.draw(w, s, count)
	if err != nil {
		return err
	}
	s.Nanos += count * t.pathNanos(a)
	mean, _ := stats.MeanVariance(work)
	switch {
	case !(mean+s.Incumbent.Last.LogZ < maxDivergence):
		t.withdraw(s)
	case t.Train.Steps == 0:
		t.fitted(s)
	default:
		s.Phase = t.fittingPhase(a)
	}
	return nil
}

// judge lets a cheaper challenger win only if it covers the target. Its forward paths cannot show weight that they
// never reach, however high their ESS. So it runs reverse paths from the incumbent's weighted endpoints, which are
// distributed as its weighted forward paths should be. Those that would have a huge weight are the ones that it misses.
func (t *Tuner) judge(w *sched.Worker, s *State) error {
	const (
		// With Gaussian work and an ESS of one half, 1e-7 of the weight lies on paths a hundred times as heavy as the
		// mean.
		hugeWeight = 100

		largestDefaultSample = 1e5

		budgetNanos = 0.5e9
	)
	referee := t.design(s.Incumbent).Path.Freeze(s.Incumbent.Best)
	challenger := t.design(&s.Current).Path.Freeze(s.Current.Best)
	nanos := t.pathNanos(s.Incumbent) + t.pathNanos(&s.Current)
	tiles := batchOf(budgetNanos, nanos, 128, 8192) / kernels.Lanes
	forward, reverse := make([]kernels.Row, tiles), make([]kernels.Row, tiles)
	err := t.eachTile(w, s, tiles, func(tile *phase.Tile, i int) {
		end := referee.Forward(tile)
		forward[i] = tile.Work.Value[0]
		challenger.Reverse(tile, end)
		reverse[i] = tile.Work.Value[0]
	})
	if err != nil {
		return err
	}
	s.Nanos += float64(tiles*kernels.Lanes) * nanos
	weights := stats.Weigh(kernels.Flat(forward))
	logZ := weights.LogMean(1).Value
	var missed, total float64
	for i, weight := range weights.Values {
		total += weight
		if !(-kernels.Flat(reverse)[i]-logZ < math.Log(hugeWeight)) {
			missed += weight
		}
	}

	// The weight that is missed is the bias of log Z. It may be as much as the error of the largest default sample.
	maxMissed := math.Sqrt((kernels.Exp(min(s.Current.Last.Loss, goalLoss)) - 1) / largestDefaultSample)
	if missed <= maxMissed*total {
		t.chosen(s)
	} else {
		t.withdraw(s)
	}
	return nil
}
