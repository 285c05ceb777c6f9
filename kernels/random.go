package kernels

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/internal/simd/elementary"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// Stream names the random numbers of one tile. They are a function of its fields and of nothing else: the fields
// are the key and the counter of Philox4x32-10. A draw of any length advances Draw by one.
type Stream struct {
	Key  uint64
	Path uint32 // of lane 0; lane l is Path + l
	Step uint32
	Draw uint32
}

// SubKey derives an independent key from a key and a number.
func SubKey(key, n uint64) uint64 {
	x := philox([4]uint32{uint32(n), uint32(n >> 32), math.MaxUint32, math.MaxUint32}, key)
	return uint64(x[0])<<32 | uint64(x[1])
}

const (
	philoxM0, philoxM1 = 0xD2511F53, 0xCD9E8D57
	philoxW0, philoxW1 = 0x9E3779B9, 0xBB67AE85

	// A number in [1, 2) less nearlyOne is exact, and lies strictly between 0 and 1.
	nearlyOne = 1 - 0x1p-53

	philoxRows = 6 // the assembly makes this many rows at a time
)

// philoxTable is in the order of the names in asm/random.h.
var philoxTable = func() [][Lanes]float64 {
	word := math.Float64frombits
	t := elementary.TableWith(word(philoxM0), word(philoxM1), word(philoxW0), word(philoxW1), 0, nearlyOne)
	for l := range Lanes {
		t[len(t)-2][l] = word(uint64(l))
	}
	return t
}()

func philox(x [4]uint32, key uint64) [4]uint32 {
	a, b, c, d := x[0], x[1], x[2], x[3]
	k0, k1 := uint32(key), uint32(key>>32)
	for range 10 {
		p, q := philoxM0*uint64(a), philoxM1*uint64(c)
		a, b, c, d = uint32(q>>32)^b^k0, uint32(q), uint32(p>>32)^d^k1, uint32(p)
		k0, k1 = k0+philoxW0, k1+philoxW1
	}
	return [4]uint32{a, b, c, d}
}

func uniform(high, low uint32) float64 {
	return math.Float64frombits(1023<<52|uint64(high)<<20|uint64(low)>>12) - nearlyOne
}

// fill writes the rows first, first+1, ... of the stream's current draw. Both first and len(y) are multiples of
// philoxRows. Normal rows come in pairs from the Box-Muller map, and only the wanted ones are finished.
func (s Set) fill(y []Row, r *Stream, first, wanted int, normal bool) {
	if n := len(y); !s.plain(n) {
		words := [...]uint64{r.Key, r.Key >> 32, uint64(first / 2), uint64(r.Draw), uint64(r.Step), uint64(r.Path)}
		var c abi.Args
		var scratch Row
		c.N[0], c.P[2] = n/philoxRows, abi.Out(scratch.One(), 1)
		c.P[0], c.P[1], c.P[5] = abi.Out(y, n), abi.In(words[:], len(words)), abi.In(philoxTable, len(philoxTable))
		if normal {
			c.N[1] = 1
		}
		if asm.Call(s.native.Philox, &c); normal {
			c.N[0] = (wanted + 1) / 2
			asm.Call(s.native.BoxMuller, &c)
		}
		return
	}
	for i := 0; i < wanted; i += 2 {
		for l := range Lanes {
			x := philox([4]uint32{uint32((first + i) / 2), r.Draw, r.Step, r.Path + uint32(l)}, r.Key)
			if y[i][l], y[i+1][l] = uniform(x[0], x[1]), uniform(x[2], x[3]); normal {
				radius := math.Sqrt(-2 * elementary.LogScaled(y[i][l], 0))
				sin, cos := elementary.SinCosOfTurn(y[i+1][l])
				y[i][l], y[i+1][l] = radius*cos, radius*sin
			}
		}
	}
}

func (s Set) draw(y []Row, r *Stream, normal bool) {
	const chunk = 43 * philoxRows // rows that stay in the first-level cache between the passes
	whole := len(y) - len(y)%philoxRows
	for first := 0; first < whole; first += chunk {
		part := y[first:min(first+chunk, whole)]
		s.fill(part, r, first, len(part), normal)
	}
	if rest := y[whole:]; len(rest) > 0 {
		var tail [philoxRows]Row
		s.fill(tail[:], r, whole, len(rest), normal)
		copy(rest, tail[:])
	}
	r.Draw++
}

// Uniform fills y with numbers that are uniform on the open interval (0, 1), with 52 random bits each.
func (s Set) Uniform(y []Row, r *Stream) { s.draw(y, r, false) }

// Normal fills y with standard normal numbers.
func (s Set) Normal(y []Row, r *Stream) { s.draw(y, r, true) }
