package report

import (
	"slices"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/result"
)

func TestASummedLogZHasAPlotOfItsError(t *testing.T) {
	for title, exact := range map[string]*result.Number{
		"error of log_z against beta": nil,
		"log_z - exact against beta":  result.Of(-3.25),
	} {
		s := &scanPlotter{key: "beta"}
		logZ := &result.Estimate{Value: -3, Error: 0.25, Exact: exact}
		s.addMethod(2, "snis", result.Method{LogZ: logZ, DeltaLogZ: &result.Estimate{Value: -1, Error: 0.1}})
		if plot := s.plots[1]; plot.Title != title || !slices.Equal(plot.Series[0].Y, []result.Number{0.25}) {
			t.Errorf("want %q, got %+v", title, plot)
		}
	}
}
