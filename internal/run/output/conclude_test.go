package output

import (
	"slices"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/result"
)

func TestOnlyReliableReversePathsJudgeForwardOnes(t *testing.T) {
	forward := make([]float64, 1000)
	missed := slices.Concat(forward, slices.Repeat([]float64{-9}, 200))
	for source, want := range map[string]string{result.OK: result.Unreliable, result.Unreliable: result.OK} {
		found := []methodOutcome{
			{Method: result.Method{Verdict: result.OK, EffectiveSamples: 1000}, forwardWork: forward},
			{Method: result.Method{Verdict: source}, forwardWork: forward, reverseWork: missed},
			{Method: result.Method{Verdict: result.OK}},
		}
		checkCover(found)
		if found[0].Verdict != want || found[1].Verdict != source || found[2].Verdict != result.OK {
			t.Errorf("reverse paths that are %s give %s, %s and %s", source, found[0].Verdict, found[1].Verdict,
				found[2].Verdict)
		}
	}
}
