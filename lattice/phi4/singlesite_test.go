package phi4

import (
	"fmt"
	"math"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/testkit"
	"github.com/nhmc-batch/nhmc/kernels"
)

// siteAverage returns the mean of f at kappa = 0 and the log Z of a site, from a far finer grid than the sampler's.
func siteAverage(lambda float64, f func(phi float64) float64) (mean, logZ float64) {
	const points, reach = 200000, 8.0
	const width = 2 * reach / points
	var total float64
	for i := range points {
		phi := -reach + (float64(i)+0.5)*width
		weight := math.Exp(-phi*phi - lambda*(phi*phi-1)*(phi*phi-1))
		total += weight
		mean += weight * f(phi)
	}
	return mean / total, math.Log(total*width) + lambda
}

func TestSingleSitesAreDrawnExactly(t *testing.T) {
	const rows, blocks = 20000, 100
	for _, lambda := range []float64{0, 1e-9, 0.022, 0.5, 1, 3, 49, 51, 1e5} {
		site := newSingleSite(lambda)
		tile := testkit.Tile(t, 1)
		phi := tile.Arena.Rows(rows)
		site.draw(tile, phi)
		for name, f := range map[string]func(float64) float64{
			"phi":           func(x float64) float64 { return x },
			"phi^2":         func(x float64) float64 { return x * x },
			"(phi^2 - 1)^2": func(x float64) float64 { return (x*x - 1) * (x*x - 1) },
		} {
			want, logZ := siteAverage(lambda, f)
			if !(math.Abs(site.logZ-logZ) < 1e-9) {
				t.Errorf("lambda %v: log Z is %v, want %v", lambda, site.logZ, logZ)
			}
			var values []float64
			for _, x := range kernels.Flat(phi) {
				values = append(values, f(x))
			}
			testkit.Within(t, fmt.Sprintf("lambda %v: %s", lambda, name), stats.Mean(values, nil, blocks), want, 0.005)
		}
	}
}
