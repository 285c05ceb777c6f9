package paths

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/stats"
	"github.com/nhmc-batch/nhmc/kernels"
)

// RoundTrip is the shared-bridge chain: from x it draws a reverse path to u, and from u a forward path to y, and
// accepts y with the probability min(1, exp(-W(u to y) + W(u to x))).
type RoundTrip struct {
	*Proposal
}

// StateRows implements [Sampler]. The state is a configuration and its energy.
func (s RoundTrip) StateRows() int { return s.Target.Rows() + 1 }

// Records implements [Sampler].
func (RoundTrip) Records() []string { return []string{Accepted, Work, ReverseWork} }

// Start implements [Sampler].
func (s RoundTrip) Start(t *Tile, state []kernels.Row) {
	imh := IMH(s)
	first := t.Arena.Zeros(imh.StateRows())
	imh.Start(t, first)
	copy(state, first)
}

// Step implements [Sampler].
func (s RoundTrip) Step(t *Tile, state []kernels.Row, _ int, records []kernels.Row) (Sample, bool) {
	current := sampleIn(s.Target, state)
	s.Reverse(t, current)
	records[2] = t.Work.Value[0]
	next := s.onward(t)
	if t.Stopped() {
		return current, false
	}
	records[1] = t.Work.Value[0]

	// The way back from y would be refused for a path without a finite work, so the way there must be too.
	back := records[2]
	for l, w := range back {
		if !stats.Finite(w) {
			back[l] = math.NaN()
		}
	}
	accept(t, current, next, &back, &records[1], &records[0])
	return current, true
}
