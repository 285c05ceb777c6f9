package gauge

import (
	"math"

	"github.com/nhmc-batch/nhmc/kernels"
)

// hasGeometricCharge reports whether the theory is U(1) in two dimensions. Its topological charge is the sum of the
// plaquettes' angles over 2 pi, each angle taken between -pi and pi.
func (th theory) hasGeometricCharge() bool { return th.N == 1 && th.dimensions() == 2 }

// angleSum adds up the angles of complex numbers. It counts how their running product crosses the negative real axis,
// which takes no arctangent until the end.
type angleSum struct {
	re, im  kernels.Row // of the running product
	winding [kernels.Lanes]int64
}

func newAngleSum() angleSum { return angleSum{re: kernels.Fill(1)} }

// add takes in numbers of modulus 1.
func (s *angleSum) add(numbers []kernels.Row) {
	re, im := &s.re, &s.im
	for i := 0; i < len(numbers); i += 2 {
		for lane := range s.winding {
			cos, sin := numbers[i][lane], numbers[i+1][lane]
			wasBelow := signBit(im[lane])
			re[lane], im[lane] = re[lane]*cos-im[lane]*sin, re[lane]*sin+im[lane]*cos
			isBelow := signBit(im[lane])
			clockwise := signBit(sin)

			// The negative axis is crossed downwards by an anticlockwise turn, and upwards by a clockwise one. Bit
			// operations count that without a branch.
			downwards := isBelow &^ wasBelow &^ clockwise
			upwards := wasBelow & clockwise &^ isBelow
			s.winding[lane] += downwards - upwards
		}
	}
}

// addTurnsTo adds the sum over 2 pi to turns.
func (s *angleSum) addTurnsTo(turns *kernels.Row) {
	for lane, n := range s.winding {
		turns[lane] += float64(n) + math.Atan2(s.im[lane], s.re[lane])/(2*math.Pi)
	}
}

// signBit is 1 for a number with a minus sign, and 0 for one without.
func signBit(v float64) int64 { return int64(math.Float64bits(v) >> 63) }
