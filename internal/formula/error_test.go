package formula

import (
	"errors"
	"fmt"
	"runtime"
	"strings"
	"testing"
)

// holdError checks the message of an error, and that it points at the last occurrence of a part of the text.
func holdError(t *testing.T, err error, text, part, message string) {
	t.Helper()
	var fault *Error
	if !errors.As(err, &fault) {
		t.Errorf("%.80s: the error is %v", text, err)
	} else if fault.Offset != strings.LastIndex(text, part) || !strings.Contains(fault.Message, message) {
		t.Errorf("%.80s: wanted %q at %.20q, but the error is %v", text, message, part, err)
	}
}

func TestErrorsPointAtTheirPlace(t *testing.T) {
	for _, c := range [][3]string{
		{"", "", "ends where a number"},
		{"x +", "", "ends where a number"},
		{"x * (y + 1", "(", "never closed"},
		{"v[1; a = 2", "[", "never closed"},
		{"v[1)", ")", `expected an operator or "]"`},
		{"x + y)", ")", `expected an operator or ";"`},
		{"2x", "x", "expected an operator"},
		{"x**2", "**", `The power is "^"`},
		{"x − y", "−", "ASCII"},
		{"select(x < 0, 1, 2)", "<", "step(b - a)"},
		{"1.2.3", "1", "not a number"},
		{"x + 1e999", "1e", "too large"},
		{"E = x", "=", "starts with its value"},
		{"f; f(u) = u", "(", "takes no arguments"},
		{"x; 2 = y", "2", "the name of a definition"},
		{"x; y", "", `ends where "="`},
		{"v[0, 1]", "v", "one index"},
		{"v[0][1]", "v", "one index"},
		{"v[]", "]", "expected a number"},
		{"x * kapa", "kapa", `The nearest is "kappa"`},
		{"X", "X", `The nearest is "x"`},
		{"grop[0]", "grop", `The nearest is "group"`},
		{"sqr(x)", "sqr", `The nearest is "sqrt"`},
		{"ln(x)", "ln", "Write log(x)"},
		{"v(1)", "v", "not a function"},
		{"sin + 1", "sin", "needs its arguments"},
		{"sin[x]", "sin", "takes its arguments"},
		{"x + atan2(y)", "atan2", "takes two arguments, but has 1"},
		{"exp()", "exp", "takes one argument, but has 0"},
		{"1 + v", "v", "needs an index"},
		{"1 + t", "t", "needs an index"},
		{"x[0]", "x", "a variable and not an array"},
		{"v[floor(x)]", "floor", "cannot depend on a variable"},
		{"sum(i, 0, a, 1); a = y", "a,", "cannot depend on a variable"},
		{"sum(i, 0, 2, v[i + 1])", "v", "the index is 3 at i = 2, but \"v\" has 3 elements"},
		{"sum(i, 0, 2, sum(j, 0, 2, r)); r = t[i - j]", "t[", "the index is -1 at i = 0, j = 1"},
		{"sum(i, 0, 2, v[i / 2])", "i / 2", "the index is 0.5 at i = 1, which is not a whole number"},
		{"v[0 / 0]", "0 / 0", "the index is NaN"},
		{"sum(i, 0, n / 2, x)", "n / 2", "the end of the sum is 1.5"},
		{"sum(i, -1e300, 0, x)", "-1e300", "up to 2^53"},
		{"sum(v)", "sum", "sum(index, from, to, term)"},
		{"sum(i, 0, 2, x) + v[i]", "i", "outside that sum"},
		{"sum(i, 0, 2, x) + r; r = v[i]", "i", "outside that sum"},
		{"sum(n, 0, 2, x)", "n", "a constant already"},
		{"sum(i, 0, 2, sum(i, 1, 2, x))", "i", "the index of an outer sum"},
		{"a; a = 1; a = 2", "a", "defined twice"},
		{"x; x = 1", "x", "a variable already"},
		{"a; a = b + 1; b = c; c = 2 * b", "b", "b -> c -> b"},
		{"x; a = a", "a", "a -> a"},
	} {
		_, err := Compile(c[0], testNames)
		holdError(t, err, c[0], c[1], c[2])
	}
}

func TestAnErrorShowsItsLine(t *testing.T) {
	_, err := Compile("a;\r\n\tκ = 2; a = κ * kapa;\r\nb = 1", testNames)
	const want = "line 2, column 17 of the formula: unknown name \"kapa\". The nearest is \"kappa\"\n" +
		"     κ = 2; a = κ * kapa; \n" +
		"                    ^^^^"
	if err == nil || err.Error() != want {
		t.Errorf("the error is\n%v\nand not\n%s", err, want)
	}
}

func TestCheckName(t *testing.T) {
	for name, allowed := range map[string]bool{
		"x_1": true, "β": true, "exp": true, "": false, "pi": false, "1x": false, "a b": false, " a": false,
		"a-b": false,
	} {
		if err := CheckName(name); (err == nil) != allowed {
			t.Errorf("%q: %v", name, err)
		}
	}
}

func TestCheckFiniteFindsTheFirstFault(t *testing.T) {
	point := []float64{-1, 0, 1, 0, -2}
	for _, c := range [][3]string{
		{"1 + exp(2 * log(x))", "log", `"log(x)" is NaN, where "x" is -1`},
		{"sum(i, 0, 2, r^2); r = 1 / v[i]", "1 /", `is +Inf at i = 1, where "v[i]" is 0`},
		{"x * sum(i, 0, 1, t[i] * log(t[i]))", "log", "is -Inf at i = 1"},
		{"select(y, log(x), sqrt(x))", "sqrt", "is NaN"},
		{"log(1 + exp(-1000 * x)) + asin(v[2])", "asin", "is NaN"},
		{"x + 3 * sqrt(y)", "sqrt", `the derivative of "sqrt(y)" is not finite, where "y" is 0`},
		{"sum(i, 0, 2, abs(v[i])^0.3)", "abs", "is not finite at i = 1"},
		{"select(step(x), sqrt(x), acos(x))", "acos", "the derivative"},
	} {
		holdError(t, mustCompile(t, c[0], testNames).CheckFinite(point), c[0], c[1], c[2])
	}
	observable, err := CompileValue("sqrt(y) + select(step(x), log(x), 0)", testNames)
	if err != nil || observable.CheckFinite(point) != nil {
		t.Errorf("a finite value without a force is refused: %v", err)
	}
}

// chain returns d0 with definitions, each of which is the format with its own number and then the next.
func chain(length int, format, last string) string {
	text := "d0"
	for i := range length {
		text += fmt.Sprintf("; d%[1]d = "+format, i, i+1)
	}
	return fmt.Sprintf("%s; d%d = %s", text, length, last)
}

func TestLimitsRefuseBeforeMemoryIsTaken(t *testing.T) {
	const maxBytes = 100 << 20 // the graph of a formula at the limit takes more
	allIndices := "i0+i1+i2+i3+i4+i5+i6+i7+i8+i9+i10+i11+i12+i13+i14"
	for _, c := range [][2]string{
		{strings.Repeat("x+", MaxLength/2) + "x", "the limit is 100000"},
		{strings.Repeat("(", 50000), "nested more than 200"},
		{strings.Repeat("-", 50000), "nested more than 200"},
		{strings.Repeat("x^", 20000), "nested more than 200"},
		{"sum(i, 0, 0, d0)" + chain(17, "sum(i, 0, i, d%[2]d)", "i")[len("d0"):], "sums are nested more than 16"},
		{chain(101, "sum(i%[1]d, 0, 0, d%[2]d)", "x"), "more than 100 names"},
		{chain(15, strings.Repeat("sum(i%[1]d, 0, 0, d%[2]d) + ", 3)+"x", allIndices), "more than 200000 terms"},
		{chain(15, "sum(i%[1]d, 0, 9, d%[2]d)", "x * ("+allIndices+")"), "2000000 operations"},
		{"sum(i, 0, 9e15, x)", "2000000 operations"},
		{"sum(i, 0, 9e15, sum(j, 0, i, v[j % 3] * i))", "2000000 operations"},
		{"sum(i, 0, sum(j, 0, 1e12, j), x)", "2000000 operations"},
		{"sum(i, 0, 1e5, erf(x + i))", "2000000 operations"},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Compile(c[0], testNames)
		runtime.ReadMemStats(&after)
		bytes := after.TotalAlloc - before.TotalAlloc
		if err == nil || !strings.Contains(err.Error(), c[1]) || bytes > maxBytes {
			t.Errorf("%.80s took %d bytes, and its error is not %q but %v", c[0], bytes, c[1], err)
		}
	}
}

// Written out, these would have 2^1000 and 10^12 terms.
func TestSharedPartsAreExpandedOnce(t *testing.T) {
	for text, want := range map[string]float64{
		chain(1000, "(d%[2]d + d%[2]d) / 2", "x"):                3,
		chain(1000, "max(d%[2]d, y - d%[2]d)", "x"):              3,
		chain(4, "sum(i%[1]d, 1, 1000, x * d%[2]d) / 1000", "1"): 81,
	} {
		got, _ := evaluate(t, mustCompile(t, text, testNames), 3)
		if !isClose(got, want, 1e-12) {
			t.Errorf("%.80s is %v, and not %v", text, got, want)
		}
	}
}
