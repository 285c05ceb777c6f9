package report

import (
	"math"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/result"
)

func TestWithError(t *testing.T) {
	nan := result.Number(math.NaN())
	for want, e := range map[string][2]result.Number{
		"0.8848(18)": {0.88481, 0.00177}, "-0.05(21)": {-0.05, 0.21}, "1.00(10)": {1, 0.0998}, "115.2(2.5)": {115.23, 2.5},
		"12350(120)": {12345.6, 123}, "1.234(56)e-7": {1.234e-7, 5.6e-9}, "3.00(20)e20": {3e20, 2e19},
		"0.5(0)": {0.5, 0}, "0(0)": {0, 0}, "2(?)": {2, nan}, "-": {nan, 1},
	} {
		if got := WithError(result.Estimate{Value: e[0], Error: e[1]}); got != want {
			t.Errorf("%v is %s, want %s", e, got, want)
		}
	}
}
