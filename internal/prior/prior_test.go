package prior

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/testkit"
	"github.com/nhmc-batch/nhmc/kernels"
)

func parse(written string) (Prior, error) {
	return Parse(written, func(start, end int) (float64, error) {
		return strconv.ParseFloat(strings.TrimSpace(written[start:end]), 64)
	})
}

// priors has each prior with the exact means of x and of x^2.
var priors = []struct {
	written      string
	mean, square float64
}{
	{"uniform(-1, 5)", 2, 7},
	{"normal(3, 2)", 3, 13},
	{"Log-Uniform(0.1, 10)", 9.9 / math.Log(100), 99.99 / 2 / math.Log(100)},
	{"lognormal(1, 0.5)", kernels.Exp(1.125), kernels.Exp(2.5)},
	{"half_normal(3)", 3 * math.Sqrt(2/math.Pi), 9},
	{"exponential(4)", 0.25, 0.125},
	{"angle", 0, math.Pi * math.Pi / 3},
}

// value is all that a prior gives at one coordinate.
type value struct{ x, slope, energy, force float64 }

func at(t *phase.Tile, p Prior, z float64) value {
	var x, slope, energy, force kernels.Row
	row := kernels.Fill(z)
	p.Map(t.Kernels, row.One(), x.One(), slope.One())
	p.AddEnergy(&t.Tape, row.One(), &energy, force.One())
	return value{x[0], slope[0], energy[0], force[0]}
}

func TestNormalisationAndMomentsByQuadrature(t *testing.T) {
	const (
		step      = math.Pi / 512 // an angle's cuts lie between the midpoints
		reach     = 26 * math.Pi  // nine widths of the widest
		tolerance = 1e-5          // the midpoint rule converges only as step^2 across those cuts
	)
	tile := testkit.Tile(t, 1)
	for _, c := range priors {
		p, err := parse(c.written)
		testkit.Must(t, err)
		var mass, mean, square, zMean, zSquare float64
		for z := -reach + step/2; z < reach; z += step {
			v := at(tile, p, z)
			if weight := step * kernels.Exp(-v.energy); weight > 0 {
				mass += weight
				mean += weight * v.x
				square += weight * v.x * v.x
				zMean += weight * z
				zSquare += weight * z * z
			}
		}
		if !(math.Abs(mass-1) < 1e-10 && math.Abs(mean-c.mean) < tolerance && math.Abs(square-c.square) < tolerance) {
			t.Errorf("%s has the mass %v and the moments %v and %v, want 1, %v and %v",
				c.written, mass, mean, square, c.mean, c.square)
		}
		if deviation := math.Sqrt(zSquare - zMean*zMean); !(math.Abs(deviation-p.Deviation()) < tolerance) {
			t.Errorf("%s: z has the deviation %v, but Deviation gives %v", c.written, deviation, p.Deviation())
		}
	}
}

func TestForceAndSlopeAreDerivatives(t *testing.T) {
	const h = 1e-5
	tile := testkit.Tile(t, 1)
	for _, c := range priors {
		p, err := parse(c.written)
		testkit.Must(t, err)
		for _, z := range []float64{-20, -4, -0.7, 0, 0.3, 2.5} {
			v := at(tile, p, z)
			up, down := at(tile, p, z+h), at(tile, p, z-h)
			force, slope := (down.energy-up.energy)/(2*h), (up.x-down.x)/(2*h)
			if !(math.Abs(v.force-force) < 1e-7*(1+math.Abs(force)) && math.Abs(v.slope-slope) < 1e-7*(1+slope)) {
				t.Errorf("%s at %v: %+v, but differences give the force %v and the slope %v", c.written, z, v, force,
					slope)
			}
		}
	}
}

func TestDrawsFollowThePriors(t *testing.T) {
	const rows, blocks = 4000, 100
	tile := testkit.Tile(t, 2)
	var product Product
	for _, c := range priors {
		p, err := parse(c.written)
		testkit.Must(t, err)
		product.Append(p, rows)
	}
	z := make([]kernels.Row, rows*len(priors))
	product.Draw(tile, z)
	x, _ := product.Map(&tile.Tape, z)
	squares := make([]kernels.Row, len(x))
	tile.Kernels.Mul(squares, x, x)
	for i, c := range priors {
		mean := func(all []kernels.Row) stats.Value {
			return stats.Mean(kernels.Flat(all[i*rows:][:rows]), nil, blocks)
		}
		testkit.Within(t, c.written+", x", mean(x), c.mean, 0.02)
		testkit.Within(t, c.written+", x^2", mean(squares), c.square, 0.15)
	}

	// One configuration by itself is mapped to the same bits.
	if got, want := product.AppendMapped(nil, testkit.Lane(z, 3)), testkit.Lane(x, 3); !slices.Equal(got, want) {
		t.Error("AppendMapped differs from Map")
	}
}

func TestBadPriorsSayWhatIsWrong(t *testing.T) {
	for written, want := range map[string]string{
		"gamma(1, 2)":       "the priors are uniform(low, high), normal(",
		"normal(0)":         "write this prior as normal(mean, deviation)",
		"normal(0, 1":       "write this prior as",
		"normal":            "write this prior as",
		"angle(0, 1)":       "write this prior as angle",
		"normal(0, 0)":      "needs a positive deviation",
		"normal(nan, 1)":    "the mean of normal(mean, deviation) is NaN",
		"uniform(2, 2)":     "needs low below high",
		"uniform(0, inf)":   "is +Inf",
		"loguniform(0, 1)":  "needs 0 < low < high",
		"lognormal(900, 1)": "natural logarithm",
		"halfnormal(-1)":    "needs a positive scale",
		"exponential(0)":    "needs a positive rate",
	} {
		if _, err := parse(written); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: want %q, got %v", written, want, err)
		}
	}
}
