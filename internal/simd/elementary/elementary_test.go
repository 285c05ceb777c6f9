package elementary

import (
	"math"
	"math/rand/v2"
	"testing"
)

func sameBits(a, b float64) bool {
	return math.Float64bits(a) == math.Float64bits(b) || math.IsNaN(a) && math.IsNaN(b)
}

// ulps returns the error in units of the last place of want.
func ulps(got, want float64) float64 {
	if sameBits(got, want) {
		return 0
	}
	size := math.Abs(want)
	return math.Abs(got-want) / (math.Nextafter(size, math.Inf(1)) - size)
}

// The standard library is itself off by up to one unit, which the bound allows for.
func TestElementaryFunctionsAreAccurate(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 200000 {
		x := 1400*random.Float64() - 700
		small := x / 300
		positive := math.Exp(x)
		for _, pair := range [][2]float64{
			{Exp(x), math.Exp(x)},
			{Exp(small), math.Exp(small)},
			{Log(positive), math.Log(positive)},
			{Log(math.Abs(small)), math.Log(math.Abs(small))},
		} {
			if !(ulps(pair[0], pair[1]) <= 3) {
				t.Fatalf("x = %v: got %v, want %v", x, pair[0], pair[1])
			}
		}
		for _, v := range []float64{small, x} {
			if !(math.Abs(Logistic(v)*(1+math.Exp(-v))-1) < 1e-15) {
				t.Fatalf("Logistic(%v) = %v", v, Logistic(v))
			}
		}
		turn := random.Float64() // rounding 2 pi times it costs the reference up to 7e-16
		wantSin, wantCos := math.Sincos(2 * math.Pi * turn)
		if sin, cos := SinCosOfTurn(turn); !(math.Abs(sin-wantSin) < 1e-15 && math.Abs(cos-wantCos) < 1e-15) {
			t.Fatalf("SinCosOfTurn(%v) = %v, %v", turn, sin, cos)
		}
		for _, angle := range []float64{small, x, 1e5 * x} {
			sin, cos := SinCos(angle)
			if !(math.Abs(sin-math.Sin(angle)) < 3e-16 && math.Abs(cos-math.Cos(angle)) < 3e-16) {
				t.Fatalf("SinCos(%v) = %v, %v", angle, sin, cos)
			}
		}
	}
}

func TestElementaryFunctionsAtTheEdges(t *testing.T) {
	inf, nan := math.Inf(1), math.NaN()
	for i, pair := range [][2]float64{
		{Exp(0), 1}, {Exp(710), inf}, {Exp(inf), inf}, {Exp(-inf), 0}, {Exp(-745), 5e-324}, {Exp(nan), nan},
		{Log(1), 0}, {Log(0), -inf}, {Log(inf), inf}, {Log(-1), nan}, {Log(nan), nan},
		{Log(5e-324), -1074 * math.Ln2},
	} {
		if !sameBits(pair[0], pair[1]) {
			t.Errorf("case %d: got %v, want %v", i, pair[0], pair[1])
		}
	}
}
