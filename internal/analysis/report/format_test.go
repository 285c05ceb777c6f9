package report

import (
	"math"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/result"
)

func TestWithError(t *testing.T) {
	nan := result.Number(math.NaN())
	for _, c := range []struct {
		value, stdErr result.Number
		want          string
	}{
		{0.88481, 0.00177, "0.8848(18)"},
		{-0.05, 0.21, "-0.05(21)"},
		{1, 0.0998, "1.00(10)"},
		{115.23, 2.5, "115.2(2.5)"},
		{12345.6, 123, "12350(120)"},
		{1.234e-7, 5.6e-9, "1.234(56)e-7"},
		{3e20, 2e19, "3.00(20)e20"},
		{0.5, 0, "0.5(0)"},
		{0, 0, "0(0)"},
		{2, nan, "2(?)"},
		{nan, 1, "-"},
	} {
		got := WithError(result.Estimate{Value: c.value, Error: c.stdErr})
		if got != c.want {
			t.Errorf("%v +- %v is written as %s, want %s", c.value, c.stdErr, got, c.want)
		}
	}
}
