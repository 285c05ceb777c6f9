package formula

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func indicator(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// The functions of the language in package math, which the compiler does not use for them.
var (
	plainUnary = map[string]func(float64) float64{
		"sqrt": math.Sqrt, "exp": math.Exp, "log": math.Log, "sin": math.Sin, "cos": math.Cos, "tan": math.Tan,
		"asin": math.Asin, "atan": math.Atan, "sinh": math.Sinh, "cosh": math.Cosh, "tanh": math.Tanh,
		"erf": math.Erf, "erfc": math.Erfc, "abs": math.Abs, "floor": math.Floor, "ceil": math.Ceil, "acos": math.Acos,
		"sec":    func(x float64) float64 { return 1 / math.Cos(x) },
		"csc":    func(x float64) float64 { return 1 / math.Sin(x) },
		"cot":    func(x float64) float64 { return 1 / math.Tan(x) },
		"step":   func(x float64) float64 { return indicator(x >= 0) },
		"delta":  func(x float64) float64 { return indicator(x == 0) },
		"square": func(x float64) float64 { return x * x },
		"cube":   func(x float64) float64 { return x * x * x },
		"recip":  func(x float64) float64 { return 1 / x },
		"lgamma": func(x float64) float64 {
			y, _ := math.Lgamma(x)
			return y
		},
	}
	plainBinary = map[string]func(x, y float64) float64{
		"(%s + %s)":         func(x, y float64) float64 { return x + y },
		"(%s - %s)":         func(x, y float64) float64 { return x - y },
		"(%s * %s)":         func(x, y float64) float64 { return x * y },
		"(%s / %s)":         func(x, y float64) float64 { return x / y },
		"(%s %% %s)":        func(x, y float64) float64 { return x - y*math.Floor(x/y) },
		"(%s ^ %s)":         math.Pow,
		"atan2(%s, %s)":     func(y, x float64) float64 { return math.Atan2(y+0, x+0) }, // zero has no sign
		"min(%s, %s)":       math.Min,
		"max(%s, %s)":       math.Max,
		"logaddexp(%s, %s)": func(x, y float64) float64 { return max(x, y) + math.Log1p(math.Exp(-math.Abs(x-y))) },

		"log(0.3 * exp(%s) + exp(%s) / 2)": func(x, y float64) float64 {
			return math.Log(0.3*math.Exp(x) + math.Exp(y)/2)
		},
	}
)

func TestFunctionsAgreeWithPackageMath(t *testing.T) {
	if plain := len(plainUnary) + len([]string{"atan2", "min", "max", "logaddexp", "select"}); plain != len(functions) {
		t.Fatalf("the tests know %d of %d functions", plain, len(functions))
	}
	points := []float64{0, 0.5, -0.5, 1, -1, 2, 10, 1e-300, -1e-9, nan}
	for size := 1e-3; size < 100; size *= 1.07 {
		points = append(points, size, -size)
	}
	for name, plain := range plainUnary {
		f := mustCompile(t, name+"(x)", testNames)
		for _, x := range points {
			want := plain(x)
			tolerance := 2e-15 * math.Abs(want)
			switch name {
			case "lgamma", "acos": // near their zeros, ours and that of package math have only an absolute precision
				tolerance += 1e-14
			case "erfc": // the rounding of x^2 in exp(-x^2), down to subnormal numbers
				tolerance = tolerance*(1+x*x/8) + 1e-320
			}
			got, _ := evaluate(t, f, x)
			folded, _ := evaluate(t, mustCompile(t, name+"(c)", Names{Constants: map[string]float64{"c": x}}))
			if !isClose(got, want, tolerance) || !isClose(folded, want, tolerance) {
				t.Errorf("%s(%v) is %v, and %v of a constant, but should be %v", name, x, got, folded, want)
			}
		}
	}
}

// A sample is the text of an expression, and its meaning as a closure. So it checks the parser too.
type sample struct {
	text string
	at   func(s *state) float64
}

// state is the point at which a sample is evaluated.
type state struct {
	x       []float64
	indices [3]int
	largest float64 // of the numbers on the way, or NaN
}

// inventor makes random formulas over testNames.
type inventor struct {
	*rand.Rand
	definitions string
	defined     [4][]sample // by the number of sums around them
}

func pick[F func(float64) float64 | func(x, y float64) float64](r *rand.Rand, from map[string]F) (string, F) {
	key := slices.Sorted(maps.Keys(from))[r.IntN(len(from))]
	return key, from[key]
}

// expression returns a random one that stands inside some sums.
func (v *inventor) expression(depth, sums int) sample {
	if depth == 0 {
		return v.leaf(sums)
	}
	inner := v.compound(depth-1, sums)
	e := sample{inner.text, func(s *state) float64 {
		y := inner.at(s)
		s.largest = max(s.largest, math.Abs(y))
		return y
	}}
	if v.IntN(4) == 0 {
		name := fmt.Sprint("d", len(v.definitions))
		v.definitions += fmt.Sprintf("; %s = %s", name, e.text)
		e.text = name
		v.defined[sums] = append(v.defined[sums], e)
	}
	return e
}

func (v *inventor) leaf(sums int) sample {
	i, defined := v.IntN(max(sums, 1)), v.defined[v.IntN(sums+1)]
	switch choice := v.IntN(8); {
	case choice < 2 && len(defined) > 0:
		return defined[v.IntN(len(defined))]
	case choice == 2:
		c := []float64{2, 3, 6, -1, -2, 0.5, 0.37, -1.3}[v.IntN(8)]
		return sample{fmt.Sprintf("(%v)", c), func(*state) float64 { return c }}
	case choice == 3 && sums > 0:
		return sample{fmt.Sprintf("t[i%d]", i), func(s *state) float64 { return testNames.Arrays["t"][s.indices[i]] }}
	case choice < 6 && sums > 0:
		return sample{fmt.Sprintf("v[(i%d - 1) %% n]", i), func(s *state) float64 { return s.x[2+(s.indices[i]+2)%3] }}
	}
	k := v.IntN(3)
	return sample{[]string{"x", "y", "v[0]"}[k], func(s *state) float64 { return s.x[k] }}
}

func (v *inventor) compound(depth, sums int) sample {
	choice := v.IntN(12)
	if choice < 2 && sums < len(state{}.indices) {
		return v.sum(depth, sums)
	}
	a := v.expression(depth, sums)
	if choice < 5 {
		name, f := pick(v.Rand, plainUnary)
		return sample{name + "(" + a.text + ")", func(s *state) float64 { return f(a.at(s)) }}
	}
	b := v.expression(v.IntN(depth+1), sums)
	if choice == 5 {
		c := v.leaf(sums)
		return sample{fmt.Sprintf("select(step(%s), %s, %s)", c.text, a.text, b.text), func(s *state) float64 {
			if c.at(s) >= 0 {
				return a.at(s)
			}
			return b.at(s)
		}}
	}
	format, f := pick(v.Rand, plainBinary)
	if choice < 9 {
		format = []string{"(%s + %s)", "(%s - %s)", "(%s * %s)"}[choice%3]
		f = plainBinary[format]
	}
	return sample{fmt.Sprintf(format, a.text, b.text), func(s *state) float64 { return f(a.at(s), b.at(s)) }}
}

// sum returns one that ends at 2, and starts at 0 or at the index of the sum around it.
func (v *inventor) sum(depth, sums int) sample {
	body := v.expression(depth, sums+1)
	from, triangular := "0", sums > 0 && v.IntN(2) == 0
	if triangular {
		from = fmt.Sprint("i", sums-1)
	}
	return sample{fmt.Sprintf("sum(i%d, %s, 2, %s)", sums, from, body.text), func(s *state) (total float64) {
		first, outer := 0, s.indices
		if triangular {
			first = s.indices[sums-1]
		}
		for s.indices[sums] = first; s.indices[sums] <= 2; s.indices[sums]++ {
			total += body.at(s)
		}
		s.indices = outer
		return total
	}}
}

// slope returns a central difference, and whether the sample is smooth enough for that to be trusted.
func (e sample) slope(x []float64, i int) (slope float64, smooth bool) {
	at := func(h float64) float64 {
		moved := slices.Clone(x)
		moved[i] += h
		return e.at(&state{x: moved})
	}
	const h = 1e-6
	ahead, behind := (at(h)-at(0))/h, (at(0)-at(-h))/h
	return (ahead + behind) / 2, math.Abs(ahead-behind) < 1e-4*(1+math.Abs(ahead))
}

func TestRandomFormulasAgreeWithPlainEvaluationAndDifferences(t *testing.T) {
	const formulas = 2000
	values, slopes := 0, 0
	for seed := range uint64(formulas) {
		v := inventor{Rand: rand.New(rand.NewPCG(seed, 7))}
		e := v.expression(2+v.IntN(5), 0)
		text := e.text + v.definitions
		s := state{x: []float64{v.NormFloat64(), v.Float64(), v.NormFloat64(), v.Float64(), v.NormFloat64()}}
		want := e.at(&s)
		got, gradient := evaluate(t, mustCompile(t, text, testNames), s.x...)
		if !(s.largest < 1e3) {
			continue
		}
		values++
		if !isClose(got, want, 1e-9*(1+math.Abs(want))) {
			t.Errorf("%s at %v is %v, and not %v", text, s.x, got, want)
		}
		for i, got := range gradient {
			want, smooth := e.slope(s.x, i)
			if !smooth || want == 0 {
				continue
			}
			slopes++
			if !isClose(got, want, 1e-5*(1+math.Abs(want))) {
				t.Errorf("%s at %v has the slope %v in coordinate %d, and not %v", text, s.x, got, i, want)
			}
		}
	}
	if values < formulas/2 || slopes < formulas {
		t.Errorf("only %d values and %d slopes were compared", values, slopes)
	}
}
