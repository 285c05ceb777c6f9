package nn

import (
	"slices"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
)

func TestTheInitialWeightsFollowTheKeyAndNothingElseDoes(t *testing.T) {
	const fixed = 3 // outside the bounds of every weight
	b := Builder{Layout: &autodiff.Layout{}}
	b.Layout.Direct([]float64{fixed})
	b.MLP(1, 2, 3, 8, 2)
	b.Layout.Direct([]float64{fixed})
	first, other := b.Layout.InitialFor(1), b.Layout.InitialFor(2)
	if !slices.Equal(first, b.Layout.InitialFor(1)) {
		t.Error("one key gives two sets of weights")
	}
	for i, v := range b.Layout.Initial() {
		if stays := v == 0 || v == fixed; stays != (first[i] == other[i]) || stays != (first[i] == v) {
			t.Errorf("parameter %d is %v without a key, and %v and %v with two keys", i, v, first[i], other[i])
		}
	}
}
