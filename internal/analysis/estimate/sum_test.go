package estimate

import (
	"math"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/result"
)

// step returns a route that is ok, and has found a difference of log Z.
func step(name string, value, err result.Number) Route {
	delta := &result.Estimate{Value: value, Error: err}
	return Route{Name: name, Result: &result.Method{Verdict: result.OK, DeltaLogZ: delta}}
}

func TestASumInheritsOnlyTheDoubtsOfItsOwnMethod(t *testing.T) {
	var sum LogZSum
	doubted := step("snis", -1, 0.3)
	doubted.Result.Verdict = result.Unreliable
	sum.Add([]Route{doubted, step("bar", -1, 0.3)}, nil)

	snis, bar := step("snis", -2, 0.4), step("bar", -2, 0.4)
	chains := Route{Name: "heatbath", Result: &result.Method{Verdict: result.OK}}
	sum.Add([]Route{snis, bar, chains}, nil)
	if m := snis.Result; m.Verdict == result.OK || !strings.Contains(m.Warnings[0], "point 0") {
		t.Errorf("snis is %s, with %q", m.Verdict, m.Warnings)
	}
	if m := bar.Result; m.Verdict != result.OK || m.LogZ.Value != -3 || math.Abs(float64(m.LogZ.Error)-0.5) > 1e-12 {
		t.Errorf("bar is %s, with %+v", m.Verdict, m.LogZ)
	}
	if m := chains.Result; m.Verdict != result.OK || m.LogZ != nil {
		t.Errorf("the chains are %s, with %+v", m.Verdict, m.LogZ)
	}
}

// A bias of one error at each point is five errors of the sum of 25.
func TestASumShowsABiasThatNoPointDoes(t *testing.T) {
	for bias, want := range map[result.Number]string{0: result.OK, 0.1: result.Unreliable} {
		var sum LogZSum
		var last Route
		for point := range 25 {
			last = step("snis", -1+bias, 0.1)
			sum.Add([]Route{last}, new(-float64(point+1)))
		}
		if last.Result.Verdict != want {
			t.Errorf("with a bias of %v the last point is %s", bias, last.Result.Verdict)
		}
	}
}
