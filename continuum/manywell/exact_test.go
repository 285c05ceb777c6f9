package manywell

import (
	"slices"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/testkit"
)

func TestTheReferenceSamplesFollowTheSeedAlone(t *testing.T) {
	energies := func(seed, tileKey uint64) []float64 {
		tile := testkit.Tile(t, tileKey)
		tile.Seed = seed
		return newManyWell(2).exactColumns()(tile)[energyColumn]
	}
	first := energies(1, 1)
	if !slices.Equal(first, energies(1, 2)) {
		t.Error("they depend on the tile that asks for them")
	}
	if slices.Equal(first, energies(2, 1)) {
		t.Error("they are the same with another seed")
	}
}
