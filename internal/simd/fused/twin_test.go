package fused

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/nhmc-batch/nhmc/kernels"
)

// edgeValues are the numbers at which an instruction or a branch is most likely to differ: zeros, infinities,
// subnormal numbers, the limits of exp, and large angles.
var edgeValues = []float64{
	0, math.Copysign(0, -1), math.Inf(1), math.Inf(-1), math.NaN(), 5e-324, -3e-310, 2e-308, math.MaxFloat64,
	1, 709.7, 709.9, -708.5, -744.9, -745.2, 1e8, -1e15,
}

// operands hands out random buffers that end, or start, at a page that cannot be touched.
type operands struct {
	t         *testing.T
	random    *rand.Rand
	edgeCases bool        // one number in eight is from edgeValues
	atStart   bool        // the guard page comes before a buffer, and not after it
	buffers   [][]float64 // all that were handed out
}

func (o *operands) weights(n int) []float64 {
	x := guarded(o.t, n, o.atStart)
	for i := range x {
		x[i] = 3 * o.random.NormFloat64()
		if o.edgeCases && o.random.IntN(8) == 0 {
			x[i] = edgeValues[o.random.IntN(len(edgeValues))]
		}
	}
	o.buffers = append(o.buffers, x)
	return x
}

func (o *operands) rows(n int) []kernels.Row { return kernels.Rows(o.weights(n * kernels.Lanes)) }
func (o *operands) row() *kernels.Row        { return &o.rows(1)[0] }

func (o *operands) field(link Link, n int) []kernels.Row { return o.rows(n * int(link)) }
func (o *operands) links(link Link, n int) Links         { return Links{Rows: o.field(link, n)} }

// scattered returns links that are listed in reverse order.
func (o *operands) scattered(link Link, n int) Links {
	return Links{Rows: o.field(link, n), At: NewStencil(n, func(i int) int { return (n - 1 - i) * int(link) })}
}

func (o *operands) stream() *kernels.Stream {
	r := o.random
	return &kernels.Stream{Key: r.Uint64(), Path: r.Uint32(), Step: r.Uint32(), Draw: r.Uint32()}
}

func sameBits(a, b float64) bool {
	return math.Float64bits(a) == math.Float64bits(b) || math.IsNaN(a) && math.IsNaN(b)
}

func TestEverySetGivesTheBitsOfItsTwin(t *testing.T) {
	native := Available()[1:]
	if len(native) == 0 {
		t.Skip("this CPU runs no assembly kernels")
	}
	// The sizes leave every remainder of the unrolled loops, and 261 rows are more than one chunk of random numbers.
	ordinarySizes := []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 33, 64, 261}
	edgeSizes := []int{1, 2, 3, 67}
	for _, s := range native {
		for name, call := range uses {
			t.Run(fmt.Sprintf("%s/%s", s.Name(), name), func(t *testing.T) {
				for trial, n := range slices.Concat(ordinarySizes, edgeSizes) {
					run := func(s Set) [][]float64 {
						o := operands{
							t:         t,
							random:    rand.New(rand.NewPCG(1, uint64(trial))),
							edgeCases: trial >= len(ordinarySizes),
							atStart:   trial%3 == 1,
						}
						call(s, n, &o)
						return o.buffers
					}
					compare(t, n, run(s), run(Set{}))
				}
			})
		}
	}
}

// compare checks inputs as well as outputs, so it also sees a kernel that writes where it should only read.
func compare(t *testing.T, n int, got, want [][]float64) {
	t.Helper()
	for b := range want {
		for i := range want[b] {
			if !sameBits(got[b][i], want[b][i]) {
				t.Fatalf("%d rows, operand %d, number %d: %v, but the twin has %v", n, b, i, got[b][i], want[b][i])
			}
		}
	}
}

func TestShortOperandsPanicBeforeAssemblyRuns(t *testing.T) {
	for _, s := range Available() {
		t.Run(s.Name(), func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			s.Axpy(make([]kernels.Row, 4), 1, make([]kernels.Row, 8)[:3])
		})
	}
}
