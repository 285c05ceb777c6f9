package nn

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/sched"
)

func noise(seed uint64, n int) []float64 {
	x, random := make([]float64, n), rand.New(rand.NewPCG(seed, 1))
	for i := range x {
		x[i] = random.NormFloat64() / 2
	}
	return x
}

// tape returns one whose arena is full of NaN, as nothing may depend on what was there.
func tape(l *autodiff.Layout, params []float64) *autodiff.Tape {
	t := &autodiff.Tape{Kernels: fused.Best(), Arena: &sched.Arena{}, Coef: make([]float64, l.Coefficients())}
	l.Expand(params, t.Coef)
	t.Kernels.Poly(t.Arena.Zeros(1<<15), &kernels.Quartic{math.NaN()}, make([]kernels.Row, 1<<15))
	t.Arena.Release(sched.Mark{})
	return t
}

func TestConvolutionIsTheSumOverTaps(t *testing.T) {
	for i := range 21 {
		extents := [][]int{{2}, {9}, {4, 4}, {6, 3}, {8, 5}, {2, 5, 4}, {2, 3, 2, 5}}[i/3]
		in, out := [...]int{3, 1, 9}[i%3], [...]int{10, 10, 1}[i%3]
		b, box := Builder{Layout: &autodiff.Layout{}}, NewBox(extents)
		net := b.CNN(box, 0, in, out)
		params, x := noise(1, len(b.Layout.Initial())), kernels.Rows(noise(2, box.sites*in*kernels.Lanes))
		for row, got := range net.Apply(tape(b.Layout, params), autodiff.Var{Value: x}, nil).Value {
			want := params[box.taps*in*out+row%out]
			for term := range box.taps * in {
				w := params[term*out+row%out]
				if out == 1 {
					w = params[term%in*box.taps+box.taps-1-term/in]
				}
				want += w * x[box.neighbour(row/out, term/in)*in+term%in][5]
			}
			if !(math.Abs(got[5]-want) < 1e-11) {
				t.Fatalf("%v, row %d: got %v, want %v", extents, row, got[5], want)
			}
		}
	}
}

func TestGradientsMatchDifferences(t *testing.T) {
	for i, build := range []func(b *Builder) *Network{
		func(b *Builder) *Network { return b.Linear(3, 16, 5, 9, 1) },
		func(b *Builder) *Network { return b.MLP(1, 16, 4, 24, 24, 3) },
		func(b *Builder) *Network { return b.MLP(5, 0, 1, 8, 2) },
		func(b *Builder) *Network { return b.CNN(NewBox([]int{5}), 16, 1, 8, 1) },
		func(b *Builder) *Network { return b.CNN(NewBox([]int{4, 6}), 16, 11, 16, 16, 2) },
		func(b *Builder) *Network { return b.CNN(NewBox([]int{2, 3, 2}), 0, 2, 8, 1) },
	} {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			b, e := &Builder{Layout: &autodiff.Layout{}}, Sinusoidal(0.3, 16, 10)
			net := build(b)
			n := len(b.Layout.Initial())
			at := noise(3, n+net.sites*net.layers[0].in*kernels.Lanes) // the parameters, and then the input
			loss := func(at, gradient []float64) (sum float64) {
				tape, byCoefficient := tape(b.Layout, at), make([]float64, b.Layout.Coefficients())
				tape.Record(byCoefficient)
				y := net.Apply(tape, autodiff.Var{Value: kernels.Rows(at[n:]), Adjoint: kernels.Rows(gradient[n:])}, e)
				copy(kernels.Flat(y.Adjoint), noise(4, y.Len()*kernels.Lanes))
				for i, v := range kernels.Flat(y.Value) {
					sum += v * kernels.Flat(y.Adjoint)[i]
				}
				tape.Backward()
				b.Layout.Pull(at, byCoefficient, gradient)
				return sum
			}
			gradient, unused := make([]float64, len(at)), make([]float64, len(at))
			loss(at, gradient)
			for trial := range uint64(4) {
				const h = 1e-6
				up, down, want := slices.Clone(at), slices.Clone(at), 0.0
				for i, d := range noise(5+trial, len(at)) {
					up[i], down[i], want = up[i]+h*d, down[i]-h*d, want+d*gradient[i]
				}
				if got := (loss(up, unused) - loss(down, unused)) / (2 * h); !(math.Abs(got-want) < 1e-5*math.Abs(want)) {
					t.Errorf("differences give %v, and the gradient %v", got, want)
				}
			}
		})
	}
}

func TestGroupNormStandardisesEachGroup(t *testing.T) {
	const channels, sites = 16, 5
	b := Builder{Layout: &autodiff.Layout{}}
	norm, x, statistics := b.groupNorm(channels), kernels.Rows(noise(1, channels*sites*kernels.Lanes)), make([]kernels.Row, statisticsRows*channels)
	tape := tape(b.Layout, b.Layout.Initial())
	norm.measure(tape, statistics, x)
	a := norm.affine(tape, statistics)
	var mean, square [groups]float64
	for i := range x {
		c := i % channels
		z := a.Gain[c][3]*x[i][3] + a.Shift[c][3]
		mean[c/2], square[c/2] = mean[c/2]+z/(2*sites), square[c/2]+z*z/(2*sites)
	}
	for g := range groups {
		if !(math.Abs(mean[g]) < 1e-12 && math.Abs(square[g]-1) < 1e-3) {
			t.Errorf("group %d has the mean %v and the variance %v", g, mean[g], square[g])
		}
	}
}
