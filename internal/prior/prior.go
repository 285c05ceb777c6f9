// Package prior has the priors of a user's variables, and maps each variable x to a coordinate z on the whole line.
//
// Every prior is that of x = location + scale * y, or of log x. Here y is a function of z alone, and z has one of a few
// standard distributions, whose density is the prior's times the Jacobian dx/dz.
package prior

import (
	"errors"
	"fmt"
	"math"
	"strings"
)

// Prior is the distribution of a variable. The zero value is none: the Lebesgue measure on the whole line, with x = z.
type Prior struct {
	standard        standard
	location, scale float64
	logarithmic     bool // location + scale * y is log x
}

// standard is a distribution of z, with the function y(z) that goes with it.
type standard int

const (
	lebesgue       standard = iota
	gaussian                // y = z is a standard normal number
	logistic                // y = 1 / (1 + exp(-z)) is uniform on (0, 1)
	logHalfNormal           // y = exp(z) is the size of a standard normal number
	logExponential          // y = exp(z) is exponential with the mean 1
	wrapped                 // z is normal with the deviation AngleWidth, and y is z less its whole turns
)

// AngleWidth is the deviation of the Gaussian prior of an angle's coordinate, in radians. Wrapped around the circle, it
// is uniform to 2 exp(-AngleWidth^2 / 2) = 5e-18, which is below rounding.
const AngleWidth = 9

// family is a name that a user may write, with its parameters.
type family struct {
	name       string
	parameters []string
	build      func(p []float64) (Prior, error)
}

var families = []family{
	{"uniform", []string{"low", "high"}, uniform},
	{"normal", []string{"mean", "deviation"}, normal},
	{"loguniform", []string{"low", "high"}, logUniform},
	{"lognormal", []string{"mean of the log", "deviation of the log"}, logNormal},
	{"halfnormal", []string{"scale"}, halfNormal},
	{"exponential", []string{"rate"}, exponential},
	{"angle", nil, func([]float64) (Prior, error) { return Prior{standard: wrapped, scale: 1}, nil }},
}

func (f family) String() string {
	if len(f.parameters) == 0 {
		return f.name
	}
	return f.name + "(" + strings.Join(f.parameters, ", ") + ")"
}

// with returns the family's prior with as many parameters as it has.
func (f family) with(parameters []float64) (Prior, error) {
	for i, v := range parameters {
		if !(math.Abs(v) <= maxParameter) {
			return Prior{}, fmt.Errorf("the %s of %v is %v, but must lie within %g of 0", f.parameters[i], f, v,
				maxParameter)
		}
	}
	p, err := f.build(parameters)
	if err != nil {
		return Prior{}, fmt.Errorf("%v %w", f, err)
	}
	return p, nil
}

// maxParameter bounds a parameter, and the inverse of a scale, so that the square of a variable is a finite number.
const maxParameter = 1e150

func uniform(p []float64) (Prior, error) {
	if p[0] >= p[1] {
		return Prior{}, fmt.Errorf("needs low below high, not %v and %v", p[0], p[1])
	}
	return Prior{standard: logistic, location: p[0], scale: p[1] - p[0]}, nil
}

func logUniform(p []float64) (Prior, error) {
	if p[0] <= 0 || p[0] >= p[1] {
		return Prior{}, fmt.Errorf("needs 0 < low < high, not %v and %v", p[0], p[1])
	}
	low, high := math.Log(p[0]), math.Log(p[1])
	return Prior{standard: logistic, location: low, scale: high - low, logarithmic: true}, nil
}

func normal(p []float64) (Prior, error) {
	return Prior{standard: gaussian, location: p[0], scale: p[1]}, checkPositive("deviation", p[1])
}

func logNormal(p []float64) (Prior, error) {
	const deviations, maxLog = 8, 700 // no run draws a normal number beyond 8, and exp overflows from 709
	if math.Abs(p[0])+deviations*p[1] > maxLog {
		return Prior{}, errors.New("would overflow: its parameters are those of the variable's natural logarithm")
	}
	return Prior{standard: gaussian, location: p[0], scale: p[1], logarithmic: true}, checkPositive("deviation", p[1])
}

func halfNormal(p []float64) (Prior, error) {
	return Prior{standard: logHalfNormal, scale: p[0]}, checkPositive("scale", p[0])
}

func exponential(p []float64) (Prior, error) {
	return Prior{standard: logExponential, scale: 1 / p[0]}, checkPositive("rate", p[0])
}

func checkPositive(name string, v float64) error {
	if v < 1/maxParameter {
		return fmt.Errorf("needs a positive %s, not %v", name, v)
	}
	return nil
}

// Proper tells whether there is a prior, which can then be drawn from.
func (p Prior) Proper() bool { return p.standard != lebesgue }

// IsAngle tells whether the variable is an angle. Its coordinate is in radians, and the variable has the period 2 pi
// in it.
func (p Prior) IsAngle() bool { return p.standard == wrapped }

// Deviation returns the standard deviation of z under a proper prior.
func (p Prior) Deviation() float64 {
	switch p.standard {
	case logistic:
		return math.Pi / math.Sqrt(3)
	case logHalfNormal:
		return math.Pi / math.Sqrt(8)
	case logExponential:
		return math.Pi / math.Sqrt(6)
	case wrapped:
		return AngleWidth
	default:
		return 1
	}
}
