package nn

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/sched"
)

// noise returns n normal numbers of width 1/2.
func noise(seed uint64, n int) []float64 {
	random := rand.New(rand.NewPCG(seed, 1))
	x := make([]float64, n)
	for i := range x {
		x[i] = random.NormFloat64() / 2
	}
	return x
}

// newTape returns a tape whose arena is full of NaN, as nothing may depend on what was there.
func newTape(l *autodiff.Layout, params []float64) *autodiff.Tape {
	t := &autodiff.Tape{Kernels: fused.Best(), Arena: &sched.Arena{}, Coef: make([]float64, l.Coefficients())}
	l.Expand(params, t.Coef)
	rows := t.Arena.Rows(1 << 15)
	for i := range rows {
		rows[i] = kernels.Fill(math.NaN())
	}
	t.Arena.Release(sched.Mark{})
	return t
}

func TestConvolutionIsTheSumOverTaps(t *testing.T) {
	for _, extents := range [][]int{{2}, {9}, {4, 4}, {6, 3}, {8, 5}, {2, 5, 4}, {2, 3, 2, 5}} {
		box := NewBox(extents)
		checkConvolution(t, box, 3, 10) // by Winograd's algorithm
		checkConvolution(t, box, 1, 10)
		checkConvolution(t, box, 9, 1)
	}
}

func checkConvolution(t *testing.T, box *Box, in, out int) {
	t.Helper()
	const lane = 5
	b := Builder{Layout: &autodiff.Layout{}}
	net := b.CNN(box, 0, in, out)
	params := noise(1, len(b.Layout.Initial()))
	bias := params[box.taps*in*out:]
	weight := func(tap, k, i int) float64 {
		if out == 1 { // toOne has the taps as the outputs of its matrix, and mirrored
			return params[k*box.taps+box.taps-1-tap]
		}
		return params[(tap*in+k)*out+i]
	}

	x := kernels.Rows(noise(2, box.sites*in*kernels.Lanes))
	y := net.Apply(newTape(b.Layout, params), autodiff.Var{Value: x}, nil).Value
	if len(y) != box.sites*out {
		t.Fatalf("%v: %d rows of output, want %d", box.extents, len(y), box.sites*out)
	}
	for row := range y {
		site, i := row/out, row%out
		want := bias[i]
		for tap := range box.taps {
			for k := range in {
				want += weight(tap, k, i) * x[box.neighbour(site, tap)*in+k][lane]
			}
		}
		if got := y[row][lane]; !(math.Abs(got-want) < 1e-11) {
			t.Fatalf("%v, %d to %d channels, row %d: got %v, want %v", box.extents, in, out, row, got, want)
		}
	}
}

func TestGradientsMatchDifferences(t *testing.T) {
	const conditions = 16
	for name, build := range map[string]func(b *Builder) *Network{
		"linear":       func(b *Builder) *Network { return b.Linear(3, conditions, 5, 9, 1) },
		"mlp":          func(b *Builder) *Network { return b.MLP(1, conditions, 4, 24, 24, 3) },
		"mlp on sites": func(b *Builder) *Network { return b.MLP(5, 0, 1, 8, 2) },
		"thin cnn":     func(b *Builder) *Network { return b.CNN(NewBox([]int{5}), conditions, 1, 8, 1) },
		"cnn in 2d":    func(b *Builder) *Network { return b.CNN(NewBox([]int{4, 6}), conditions, 11, 16, 16, 2) },
		"cnn in 3d":    func(b *Builder) *Network { return b.CNN(NewBox([]int{2, 3, 2}), 0, 2, 8, 1) },
	} {
		t.Run(name, func(t *testing.T) {
			b := &Builder{Layout: &autodiff.Layout{}}
			net := build(b)
			checkGradient(t, b.Layout, net, Sinusoidal(0.3, conditions, 10))
		})
	}
}

// checkGradient compares the gradient with central differences along random directions.
func checkGradient(t *testing.T, layout *autodiff.Layout, net *Network, e Embedding) {
	t.Helper()
	n := len(layout.Initial())
	at := noise(3, n+net.sites*net.layers[0].in*kernels.Lanes) // the parameters, and then the input

	// The loss is the product of the output with fixed noise, which is therefore the output's adjoint.
	evaluate := func(at []float64) (loss float64, gradient []float64) {
		gradient = make([]float64, len(at))
		byCoefficient := make([]float64, layout.Coefficients())
		tape := newTape(layout, at)
		tape.Record(byCoefficient)
		y := net.Apply(tape, autodiff.Var{Value: kernels.Rows(at[n:]), Adjoint: kernels.Rows(gradient[n:])}, e)
		copy(kernels.Flat(y.Adjoint), noise(4, y.Len()*kernels.Lanes))
		for i, v := range kernels.Flat(y.Value) {
			loss += v * kernels.Flat(y.Adjoint)[i]
		}
		tape.Backward()
		layout.Pull(at, byCoefficient, gradient)
		return loss, gradient
	}

	_, gradient := evaluate(at)
	for trial := range uint64(4) {
		const h = 1e-6
		up, down := slices.Clone(at), slices.Clone(at)
		var want float64
		for i, d := range noise(5+trial, len(at)) {
			up[i] += h * d
			down[i] -= h * d
			want += d * gradient[i]
		}
		lossUp, _ := evaluate(up)
		lossDown, _ := evaluate(down)
		if got := (lossUp - lossDown) / (2 * h); !(math.Abs(got-want) < 1e-5*math.Abs(want)) {
			t.Errorf("differences give %v, and the gradient %v", got, want)
		}
	}
}

func TestGroupNormStandardisesEachGroup(t *testing.T) {
	const (
		channels, sites = 16, 5
		groupSize       = channels / groups
		lane            = 3
	)
	b := Builder{Layout: &autodiff.Layout{}}
	norm := b.groupNorm(channels)
	x := kernels.Rows(noise(1, channels*sites*kernels.Lanes))
	statistics := make([]kernels.Row, norm.statisticsRows())
	tape := newTape(b.Layout, b.Layout.Initial())
	norm.measure(tape, statistics, x)
	a := norm.affine(tape, statistics)

	var mean, square [groups]float64
	for i := range x {
		c := i % channels
		z := a.Gain[c][lane]*x[i][lane] + a.Shift[c][lane]
		mean[c/groupSize] += z / (groupSize * sites)
		square[c/groupSize] += z * z / (groupSize * sites)
	}
	for g := range groups {
		// normEpsilon keeps the variance a little below 1.
		if !(math.Abs(mean[g]) < 1e-12 && math.Abs(square[g]-1) < 1e-3) {
			t.Errorf("group %d has the mean %v and the variance %v", g, mean[g], square[g])
		}
	}
}
