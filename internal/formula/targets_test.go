package formula

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/testkit"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/lattice/phi4"
)

// energyFunc is a target as the library takes it: the energy and the force start at zero.
type energyFunc func(x []kernels.Row, energy *kernels.Row, force []kernels.Row)

// example is a target as a formula and in plain Go.
type example struct {
	name, text string
	names      Names
	plain      energyFunc
}

const neighbours8x8 = "; right = 8 * floor(i / 8) + (i + 1) % 8; down = (i + 8) % 64"

func examples() []example {
	random := rand.New(rand.NewPCG(1, 2))
	draw := func(n int, scale float64) []float64 {
		x := make([]float64, n)
		for i := range x {
			x[i] = scale * (2*random.Float64() - 1)
		}
		return x
	}
	cx := draw(40, 40)
	cy := draw(40, 40)
	t := draw(1000, 5)
	y := draw(1000, 3)
	data := map[string][]float64{"t": t, "y": y}
	plane := []Variable{{"x", 0}, {"y", 0}}
	return []example{
		{"funnel", "v^2 / 18 + sum(i, 0, 8, x[i]^2 * exp(-v) / 2 + v / 2)",
			Names{Variables: []Variable{{"v", 0}, {"x", 9}}}, funnel},
		{"eggbox", "-(2 + cos(x / 2) * cos(y / 2))^5", Names{Variables: plane}, eggbox},
		{"gmm40", "-log(sum(k, 0, 39, exp(-((x - cx[k])^2 + (y - cy[k])^2) / (2 * 1.3^2))))",
			Names{Variables: plane, Arrays: map[string][]float64{"cx": cx, "cy": cy}}, mixture(cx, cy)},
		{"ar1", "x[0]^2 / 2 + sum(i, 1, 29, (x[i] - 0.99 * x[i - 1])^2) / (2 * (1 - 0.99^2))",
			Names{Variables: []Variable{{"x", 30}}}, autoregression},
		{"regression", "sum(i, 0, 999, r^2) / (2 * s^2) + 1000 * log(s); r = y[i] - a - b * t[i]",
			Names{Variables: []Variable{{"a", 0}, {"b", 0}, {"s", 0}}, Arrays: data}, regression(t, y)},
		{"decay", "sum(i, 0, 999, (y[i] - a * exp(-b * t[i]))^2) / 2",
			Names{Variables: []Variable{{"a", 0}, {"b", 0}}, Arrays: data}, decay(t, y)},
		{"student", "2 * sum(i, 0, 999, log(1 + (y[i] - a - b * t[i])^2 / 3))",
			Names{Variables: []Variable{{"a", 0}, {"b", 0}}, Arrays: data}, robustRegression(t, y)},
		{"xy", "-1.1 * sum(i, 0, 63, cos(a[i] - a[right]) + cos(a[i] - a[down]))" + neighbours8x8,
			Names{Variables: []Variable{{"a", 64}}}, xyModel},
	}
}

func funnel(x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
	for l, v := range &x[0] {
		precision, squares := math.Exp(-v), 0.0
		for i := 1; i < len(x); i++ {
			squares += x[i][l] * x[i][l]
			force[i][l] = -precision * x[i][l]
		}
		energy[l] = v*v/18 + precision*squares/2 + 4.5*v
		force[0][l] = -v/9 + precision*squares/2 - 4.5
	}
}

func eggbox(x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
	for l := range energy {
		sinX, cosX := math.Sincos(x[0][l] / 2)
		sinY, cosY := math.Sincos(x[1][l] / 2)
		u := 2 + cosX*cosY
		fourth := u * u * u * u
		energy[l] = -fourth * u
		force[0][l] = -2.5 * fourth * sinX * cosY
		force[1][l] = -2.5 * fourth * cosX * sinY
	}
}

func mixture(cx, cy []float64) energyFunc {
	const precision = 1 / (1.3 * 1.3)
	return func(x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
		for l := range energy {
			var exponents [40]float64
			largest := math.Inf(-1)
			for k := range exponents {
				dx, dy := x[0][l]-cx[k], x[1][l]-cy[k]
				exponents[k] = -precision / 2 * (dx*dx + dy*dy)
				if exponents[k] > largest {
					largest = exponents[k]
				}
			}
			var total, pullX, pullY float64
			for k, exponent := range &exponents {
				weight := math.Exp(exponent - largest)
				total += weight
				pullX += weight * (cx[k] - x[0][l])
				pullY += weight * (cy[k] - x[1][l])
			}
			energy[l] = -largest - math.Log(total)
			force[0][l], force[1][l] = precision*pullX/total, precision*pullY/total
		}
	}
}

func autoregression(x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
	const rho, precision = 0.99, 1 / (1 - 0.99*0.99)
	for l, first := range &x[0] {
		energy[l], force[0][l] = first*first/2, -first
	}
	for i := 1; i < len(x); i++ {
		for l := range energy {
			r := x[i][l] - rho*x[i-1][l]
			energy[l] += precision / 2 * r * r
			force[i][l] -= precision * r
			force[i-1][l] += rho * precision * r
		}
	}
}

func regression(t, y []float64) energyFunc {
	n := float64(len(t))
	return func(x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
		for l := range energy {
			a, b, s := x[0][l], x[1][l], x[2][l]
			var squares, byA, byB float64
			for i := range t {
				r := y[i] - a - b*t[i]
				squares += r * r
				byA += r
				byB += r * t[i]
			}
			energy[l] = squares/(2*s*s) + n*math.Log(s)
			force[0][l], force[1][l], force[2][l] = byA/(s*s), byB/(s*s), squares/(s*s*s)-n/s
		}
	}
}

// decay and robustRegression are fits whose rows the compiler cannot fold.
func decay(t, y []float64) energyFunc {
	return func(x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
		for l := range energy {
			a, b := x[0][l], x[1][l]
			var squares, byA, byB float64
			for i := range t {
				decayed := math.Exp(-b * t[i])
				r := y[i] - a*decayed
				squares += r * r
				byA += r * decayed
				byB += r * decayed * t[i]
			}
			energy[l], force[0][l], force[1][l] = squares/2, byA, -a*byB
		}
	}
}

func robustRegression(t, y []float64) energyFunc {
	return func(x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
		for l := range energy {
			a, b := x[0][l], x[1][l]
			var logs, byA, byB float64
			for i := range t {
				r := y[i] - a - b*t[i]
				logs += math.Log(1 + r*r/3)
				pull := 4 * r / (3 + r*r)
				byA += pull
				byB += pull * t[i]
			}
			energy[l], force[0][l], force[1][l] = 2*logs, byA, byB
		}
	}
}

func xyModel(x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
	const beta = 1.1
	for i := range x {
		for _, j := range [...]int{i/8*8 + (i+1)%8, (i + 8) % 64} {
			for l := range energy {
				sin, cos := math.Sincos(x[i][l] - x[j][l])
				energy[l] -= beta * cos
				force[i][l] -= beta * sin
				force[j][l] += beta * sin
			}
		}
	}
}

// phi4Pair returns phi^4 on 8x8 as a formula, and the built-in target.
func phi4Pair(t testing.TB) (*Formula, phase.Target) {
	const text = "sum(i, 0, 63, -2 * kappa * phi[i] * (phi[right] + phi[down]) + (1 - 2 * lambda) * phi[i]^2" +
		" + lambda * phi[i]^4)" + neighbours8x8
	names := Names{Variables: []Variable{{"phi", 64}}, Constants: map[string]float64{"kappa": 0.27, "lambda": 0.022}}
	builtIn, _ := testkit.Open(t, phi4.Read, "guided", "[target]\nshape = [8, 8]\nkappa = 0.27\nlambda = 0.022")
	return mustCompile(t, text, names), builtIn.Target
}

// buffers returns a point whose coordinates lie between 0 and 1, and room for an energy and a force.
func buffers(tile *phase.Tile, dim int) (x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
	return tile.Uniform(dim), tile.Arena.Row(), tile.Arena.Zeros(dim)
}

// holdTo compares a formula with another way to its energy and force, to 1e-12 of the largest number in each.
func holdTo(t *testing.T, tile *phase.Tile, f *Formula, other energyFunc) {
	x, energy, force := buffers(tile, f.Dim())
	_, wantEnergy, wantForce := buffers(tile, f.Dim())
	other(x, wantEnergy, wantForce)
	f.Force(tile.Kernels, tile.Arena, x, energy, force)
	for _, pair := range [][2][]kernels.Row{{energy.One(), wantEnergy.One()}, {force, wantForce}} {
		size, distance := 0.0, 0.0
		for i, want := range kernels.Flat(pair[1]) {
			size = max(size, math.Abs(want))
			distance = max(distance, math.Abs(kernels.Flat(pair[0])[i]-want))
		}
		if !(distance < 1e-12*size) {
			t.Errorf("numbers up to %g differ by %g", size, distance)
		}
	}
}

func TestTargetsAgreeWithPlainGo(t *testing.T) {
	for _, e := range examples() {
		t.Run(e.name, func(t *testing.T) { holdTo(t, testkit.Tile(t, 1), mustCompile(t, e.text, e.names), e.plain) })
	}
}

func TestPhi4AgreesWithTheBuiltInTarget(t *testing.T) {
	f, builtIn := phi4Pair(t)
	tile := testkit.Tile(t, 1)
	holdTo(t, tile, f, func(x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
		builtIn.Energy(tile, x, energy, force)
	})
}

// race times a formula and a peer in turn, in short bursts. It reports the fastest burst of each, which is the one that
// other programs disturbed least.
func race(b *testing.B, tile *phase.Tile, f *Formula, peer energyFunc) {
	const burstNanos = 20e3
	calls := 1 + int(burstNanos/(kernels.Lanes*f.Nanos()))
	x, energy, force := buffers(tile, f.Dim())
	burst := func(evaluate energyFunc) float64 {
		start := time.Now()
		for range calls {
			evaluate(x, energy, force)
		}
		return float64(time.Since(start).Nanoseconds()) / float64(calls)
	}
	ours, theirs := inf, inf
	for b.Loop() {
		ours = min(ours, burst(func(x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
			f.Force(tile.Kernels, tile.Arena, x, energy, force)
		}))
		theirs = min(theirs, burst(peer))
	}
	b.ReportMetric(0, "ns/op") // hides it
	b.ReportMetric(ours, "formula-ns")
	b.ReportMetric(kernels.Lanes*f.Nanos(), "modelled-ns")
	b.ReportMetric(theirs, "peer-ns")
	b.ReportMetric(theirs/ours, "speed-up")
}

// BenchmarkForce times the energy and the force on one tile. The peer is plain Go, or for phi^4 the built-in target.
func BenchmarkForce(b *testing.B) {
	for _, e := range examples() {
		b.Run(e.name, func(b *testing.B) {
			f := mustCompile(b, e.text, e.names)
			race(b, testkit.Tile(b, 1), f, func(x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
				*energy = kernels.Row{}
				clear(force)
				e.plain(x, energy, force)
			})
		})
	}
	b.Run("phi4", func(b *testing.B) {
		f, builtIn := phi4Pair(b)
		tile := testkit.Tile(b, 1)
		race(b, tile, f, func(x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
			builtIn.Energy(tile, x, energy, force)
		})
	})
}
