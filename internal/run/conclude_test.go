package run

import (
	"slices"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/result"
)

func TestOnlyReliableReversePathsJudgeForwardOnes(t *testing.T) {
	forward := make([]float64, 1000)
	missed := slices.Concat(forward, slices.Repeat([]float64{-9}, 200))
	for source, want := range map[string]string{result.OK: result.Unreliable, result.Unreliable: result.OK} {
		found := []result.Method{{Verdict: result.OK, EffectiveSamples: 1000}, {Verdict: source}, {Verdict: result.OK}}
		checkCover(found, []drawnWork{{forward: forward}, {forward, missed}, {}})
		if found[0].Verdict != want || found[1].Verdict != source || found[2].Verdict != result.OK {
			t.Errorf("reverse paths that are %s give %+v", source, found)
		}
	}
}
