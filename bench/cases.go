package bench

import (
	"slices"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/nn"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/sched"
)

// kernelCase is one use of a kernel. An element is what the kernel makes one of for one path: a number, a site or
// a product of links.
type kernelCase struct {
	name         string
	flops, bytes float64 // per element; flops is 0 for kernels that are judged by their bytes
	rows         int     // of all operands together, per element; inCache for a case of one size
	least        int     // elements in a call

	// prepare returns a call that works on n elements in each lane.
	prepare func(k fused.Set, n int) func()
}

// filled returns rows of numbers between 0 and 1.
func filled(n int) []kernels.Row {
	const pageAligned = 1024
	rows := kernels.Rows(sched.Numbers(kernels.Lanes * max(n, pageAligned)))[:n]
	fused.Best().Uniform(rows, &kernels.Stream{Key: uint64(n)})
	return rows
}

func weights(n int) []float64 { return kernels.Flat(filled(n/kernels.Lanes + 1))[:n] }

// operands cuts buffers from one allocation with a gap between them, as the arena does.
func operands(n int) (y, x, z []kernels.Row) {
	all := filled(3 * (n + 1))
	return all[:n], all[n+1:][:n], all[2*n+2:][:n]
}

// onRows is a case with up to three operands of one row per element, and one weight per row.
func onRows(name string, operandCount int, bytes float64, call func(k fused.Set, y, x, z []kernels.Row, w []float64)) kernelCase {
	return kernelCase{name, 0, bytes, operandCount, 1, func(k fused.Set, n int) func() {
		y, x, z := operands(n)
		w := weights(n)
		return func() { call(k, y, x, z, w) }
	}}
}

// matMul multiplies by a square matrix of the given size. An element is one output.
func matMul(name string, size int) kernelCase {
	return kernelCase{name, 2 * float64(size), 16, 2, size, func(k fused.Set, n int) func() {
		y, x, _ := operands(n)
		a, block := weights(size*size), size*max(1, min(n/size, 2048/(size*size)*8))
		return func() {
			for i := 0; i+block <= n; i += block {
				k.MatMul(y[i:], a, x[i:], fused.Product{M: size, N: block / size, K: size, Transpose: true})
			}
		}
	}}
}

// onLinks is a case on three fields of links, taken a block at a time. An element is one link.
func onLinks(name string, link fused.Link, call func(k fused.Set, y, x, z []kernels.Row)) kernelCase {
	return kernelCase{name, 0, 24 * float64(link), 3 * int(link), 1, func(k fused.Set, n int) func() {
		y, x, z := operands(n * int(link))
		block := min(n, fused.Block/4) * int(link)
		return func() {
			for i := 0; i < len(y); i += block {
				call(k, y[i:][:block], x[i:][:block], z[i:][:block])
			}
		}
	}}
}

// linkMul always takes whole blocks of products. In cache, they go round a field of fewer links.
func linkMul(name string, link fused.Link, flops float64) kernelCase {
	return kernelCase{name, flops, 24 * float64(link), 3 * int(link), fused.Block, func(k fused.Set, n int) func() {
		stored := n
		if n == fused.Block {
			stored = inCache / (3 * int(link))
		}
		y, a, b := operands(stored * int(link))
		at := fused.NewStencil(n, func(i int) int { return i % stored * int(link) })
		return func() {
			for i := 0; i < n; i += fused.Block {
				block := at.Slice(i, i+fused.Block)
				k.LinkMul(link, 0, fused.Links{Rows: y, At: block}, fused.Links{Rows: a, At: block}, fused.Links{Rows: b, At: block})
			}
		}
	}}
}

// layer is a batch of dense products, as in a network, or the gradient of their weights. An element is one output.
func layer(name string, count, channels int, gradient bool) kernelCase {
	size := count * channels
	return kernelCase{name, 2 * float64(channels), 16, inCache, size, func(k fused.Set, _ int) func() {
		y, x, _ := operands(size)
		w, b := weights(size*channels), fused.Batch{Count: count, In: channels, Out: channels, InStep: channels, OutStep: channels, MatrixStep: channels * channels}
		return func() {
			if gradient {
				k.Outer(w, y, x, b)
			} else {
				k.Dense(y, w, w, x, b)
			}
		}
	}}
}

// convolution is a whole layer of 32 channels on 8 x 8 sites. Its operations are counted as those of the plain sum over
// taps, of which Winograd's method makes only a quarter, so it can exceed the peak.
func convolution(k fused.Set, n int) func() {
	b := nn.Builder{Layout: &autodiff.Layout{}}
	net, x := b.CNN(nn.NewBox([]int{8, 8}), 0, 32, 32), autodiff.Var{Value: filled(n)}
	t := &autodiff.Tape{Kernels: k, Arena: &sched.Arena{}, Coef: sched.Numbers(b.Layout.Coefficients())}
	b.Layout.Expand(weights(len(b.Layout.Initial())), t.Coef)
	return func() {
		net.Apply(t, x, nil)
		t.Arena.Release(sched.Mark{})
	}
}

const pairsOf32 = 32 * 31 / 2

type rows = []kernels.Row

var cases = []kernelCase{
	onRows("scale", 2, 16, func(k fused.Set, y, x, _ rows, _ []float64) { k.Scale(y, 0.5, x) }),
	onRows("kick", 2, 24, func(k fused.Set, y, x, _ rows, _ []float64) { k.Axpy(y, 1e-9, x) }),
	{"leapfrog", 0, 40, 3, 1, func(k fused.Set, n int) func() { // so short that a second closure would show
		x, p, force := operands(n)
		return func() { k.Leapfrog(x, p, force, 1e-9, 1e-9) }
	}},
	onRows("mul", 3, 24, func(k fused.Set, y, x, z rows, _ []float64) { k.Mul(y, x, z) }),
	onRows("mul-add", 3, 32, func(k fused.Set, y, x, z rows, _ []float64) { k.MulAdd(y, x, z) }),
	onRows("poly", 2, 16, func(k fused.Set, y, x, _ rows, _ []float64) { k.Poly(y, &kernels.Quartic{1, 2, 3, 4, 5}, x) }),
	onRows("add-lanes", 2, 24, func(k fused.Set, y, x, z rows, _ []float64) { k.AddLanes(y, &z[0], x) }),
	onRows("select", 2, 24, func(k fused.Set, y, x, _ rows, _ []float64) { k.Select(y, &kernels.Row{1, 1, 0, 1, 1, 1, 0, 1}, x) }),
	onRows("filter", 2, 16, func(k fused.Set, y, x, _ rows, w []float64) { k.Filter(y, w, x) }),
	onRows("drift", 2, 24, func(k fused.Set, y, x, _ rows, w []float64) { k.AddFilter(y, 1e-9, w, x) }),
	onRows("blended-kick", 3, 32, func(k fused.Set, y, x, z rows, w []float64) { k.AddFilters(y, 1e-9, w, x, w, z) }),
	onRows("sum", 1, 8, func(k fused.Set, y, x, _ rows, _ []float64) { k.Sum(&y[0], 1, x) }),
	onRows("sum-products", 2, 16, func(k fused.Set, y, x, z rows, _ []float64) { k.SumProducts(&y[0], 1, x, z) }),
	onRows("gaussian-log-prob", 1, 8, func(k fused.Set, y, x, _ rows, w []float64) { k.WeightedSquares(&y[0], -0.5, w, x) }),
	onRows("weight-adjoint", 2, 16, func(k fused.Set, _, x, z rows, w []float64) { k.Dots(w, x, z, 1, 1) }),
	onRows("exp", 2, 16, func(k fused.Set, y, x, _ rows, _ []float64) { k.Exp(y, x) }),
	onRows("logistic", 2, 16, func(k fused.Set, y, x, _ rows, _ []float64) { k.Logistic(y, x) }),
	onRows("silu", 3, 24, func(k fused.Set, y, x, z rows, _ []float64) { k.SiLU(y, z, x, fused.Affine{}) }),
	onRows("moments", 2, 16, func(k fused.Set, y, x, z rows, _ []float64) { k.Moments(y[:64], x, z, nil) }),
	onRows("recombine", 2, 24, func(k fused.Set, y, x, z rows, _ []float64) { k.Recombine(y, x, z[:96]) }),
	onRows("hartley-8", 2, 16, func(k fused.Set, y, x, _ rows, _ []float64) { k.HartleyEight(y, 0.5, x) }),
	onRows("hartley-join", 2, 16, func(k fused.Set, y, x, _ rows, w []float64) { k.HartleyJoin(y, w[:14], x) }),
	onRows("log", 2, 16, func(k fused.Set, y, x, _ rows, _ []float64) { k.Log(y, x) }),
	onRows("sincos", 3, 24, func(k fused.Set, y, x, z rows, _ []float64) { k.SinCos(y, z, x) }),
	onRows("uniform", 1, 8, func(k fused.Set, y, _, _ rows, _ []float64) { k.Uniform(y, &kernels.Stream{}) }),
	onRows("normal", 1, 8, func(k fused.Set, y, _, _ rows, _ []float64) { k.Normal(y, &kernels.Stream{}) }),
	{"phi4-force", 0, 16, 2, 1, func(k fused.Set, n int) func() {
		force, phi, _ := operands(n)
		stencil := fused.NewStencil(4*n, func(i int) int { return (i/4 + n + []int{1, -1, 16, -16}[i%4]) % n })
		return func() { k.Phi4(force, nil, phi, stencil, 0.27, 0.022) }
	}},
	onRows("well-trajectory", 2, 32, func(k fused.Set, x, p, _ rows, _ []float64) {
		k.Wells(x, p, nil, &fused.Well{Cubic: [4]float64{0.5, 12, 0, -4}, Limit: 1e4}, 1e-9, 4)
	}),
	linkMul("u1-product", fused.Complex, 8),
	linkMul("su2-product", fused.Quaternion, 32),
	linkMul("su3-product", fused.Matrix, 216),
	onLinks("su2-exp", fused.Quaternion, func(k fused.Set, y, x, z rows) { k.LinkExp(fused.Quaternion, y, 0.1, x[:len(x)/4*3], z) }),
	onLinks("su3-exp", fused.Matrix, func(k fused.Set, y, x, z rows) { k.LinkExp(fused.Matrix, y, 0.1, x[:len(x)/18*8], z) }),
	onLinks("su3-project", fused.Matrix, func(k fused.Set, y, x, _ rows) { k.Project(fused.Matrix, y, 0.1, x) }),
	onLinks("su3-unitarise", fused.Matrix, func(k fused.Set, y, _, _ rows) { k.Reunitarise(fused.Matrix, y) }),
	onLinks("su3-subgroup", fused.Matrix, func(k fused.Set, y, x, z rows) {
		k.SubgroupPart(fused.Subgroup{0, 1}, y, fused.Links{Rows: x}, z)
	}),
	onLinks("su2-transport", fused.Quaternion, func(k fused.Set, y, x, _ rows) { k.Moebius(fused.Quaternion, y, &kernels.Row{}, [3]float64{0.1}, x) }),
	onLinks("u1-heat-bath", fused.Complex, func(k fused.Set, y, x, z rows) {
		k.HeatBath(fused.Complex, y, &kernels.Row{}, 2, x, z, &kernels.Stream{})
	}),
	onLinks("su2-heat-bath", fused.Quaternion, func(k fused.Set, y, x, z rows) {
		k.HeatBath(fused.Quaternion, y, &kernels.Row{}, 2, x, z, &kernels.Stream{})
	}),
	{"pair-force", 0, 48, inCache, pairsOf32, func(k fused.Set, n int) func() {
		force, x, energy := operands(3 * 32)
		return func() {
			for range n / pairsOf32 {
				k.LennardJones(force, &energy[0], 1e-9, 0.1, x)
			}
		}
	}},
	{"born-integral", 0, 28, 4, 1, func(k fused.Set, n int) func() {
		integral, slope, r := operands(n)
		spheres := slices.Repeat([]fused.Spheres{{Radius: 0.15, Other: 0.12, InverseRadius: 1 / 0.15}}, n)
		return func() { k.Descreen(integral, slope, r, spheres) }
	}},
	{"nonbonded", 0, 44, 5, 1, func(k fused.Set, n int) func() {
		factors, born, r := operands(n)
		charges, energy := slices.Repeat([]fused.Charges{{Coulomb: 1, Repulsion: 1e-9, Attraction: 1e-5, Solvent: -1}}, n), filled(1)
		return func() {
			copy(born, r)
			k.Nonbonded(factors, born, &energy[0], r, charges)
		}
	}},
	layer("dense-32", 36, 32, false),
	layer("outer-32", 36, 32, true),
	layer("dense-48", 36, 48, false),
	layer("dense-128", 1, 128, false),
	layer("outer-128", 1, 128, true),
	matMul("matmul-16", 16),
	{"convolution-32", 2 * 9 * 32, 16, inCache, 8 * 8 * 32, convolution},
}
