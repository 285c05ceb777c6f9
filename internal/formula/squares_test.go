package formula

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
)

// noisyLine returns data on the line offset + 2 t, with errors and three groups. Some t are 0, so their rows lack
// a term.
func noisyLine(rows int, offset float64) map[string][]float64 {
	random := rand.New(rand.NewPCG(3, 4))
	data := map[string][]float64{}
	for i := range rows {
		t := float64(i%17 - 8)
		data["t"] = append(data["t"], t)
		data["y"] = append(data["y"], offset+2*t+random.NormFloat64())
		data["error"] = append(data["error"], 0.5+random.Float64())
		data["group"] = append(data["group"], float64(random.IntN(3)))
	}
	return data
}

// Each fit is also compiled with abs round its residual, which means the same and keeps the rows from being folded.
func TestLinearFitsFoldToAFewRows(t *testing.T) {
	const rows = 600
	point := []float64{0.3, 1.9, 1.2, 0.1, -0.2, 0.3, 0.4, -0.5, 0.6, 0.7, -0.8, 0.9, 1.1}
	names := Names{Variables: []Variable{{"a", 0}, {"b", 0}, {"s", 0}, {"c", 10}}, Arrays: noisyLine(rows, 0)}
	for _, c := range [][2]string{
		{"r^2", "y[i] - a - b * t[i]"},
		{"(r / s)^2 / 2 + log(s)", "y[i] - (a + b * t[i])"},
		{"-r * r / (2 * s^2) - log(s)", "(y[i] - a * b * t[i] - exp(a)) / error[i]"},
		{"(1 - 2 * (i % 2)) * r^2", "y[i] - c[group[i]] - b * t[i]"},
		{"r^2", "y[i] - sum(k, 0, 9, c[k] * cos(k * i))"},
		{"r^2", "y[i] - a * t[i] - b * t[i]"},
	} {
		compile := func(residual string) *Formula {
			return mustCompile(t, fmt.Sprintf("sum(i, 0, %d, %s); r = %s", rows-1, c[0], residual), names)
		}
		folded, plain := compile(c[1]), compile("abs("+c[1]+")")
		got, gotGradient := evaluate(t, folded, point...)
		want, wantGradient := evaluate(t, plain, point...)
		if !isClose(got, want, 1e-12*math.Abs(want)) || folded.Nanos() > plain.Nanos()/10 {
			t.Errorf("%v is %v at a cost of %v, but row by row %v at %v", c, got, folded.Nanos(), want, plain.Nanos())
		}
		for i := range wantGradient {
			if !isClose(gotGradient[i], wantGradient[i], 1e-12*(rows+math.Abs(wantGradient[i]))) {
				t.Errorf("%v has the gradient %v, and not %v", c, gotGradient, wantGradient)
			}
		}
	}
}

// With the squares multiplied out, data of 1e8 would leave no digit of the sum.
func TestFoldingKeepsSmallResiduals(t *testing.T) {
	const rows, offset = 600, 1e8
	names := Names{Variables: []Variable{{"a", 0}, {"b", 0}}, Arrays: noisyLine(rows, offset)}
	got, _ := evaluate(t, mustCompile(t, "sum(i, 0, 599, (y[i] - a - b * t[i])^2)", names), offset, 2)
	want := 0.0
	for i, y := range names.Arrays["y"] {
		r := y - offset - 2*names.Arrays["t"][i] // exact
		want += r * r
	}
	if !isClose(got, want, 1e-7*want) {
		t.Errorf("the sum of squares is %v, and not %v", got, want)
	}
}
