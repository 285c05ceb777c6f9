package fused

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/nhmc-batch/nhmc/kernels"
)

// A use calls one kernel on tiles of n rows. It takes every operand from ops, which remembers them.
type use func(s Set, n int, ops *operands)

var uses = map[string]use{
	"Scale":    func(s Set, n int, o *operands) { s.Scale(o.rows(n), 0.3, o.rows(n)) },
	"Axpy":     func(s Set, n int, o *operands) { s.Axpy(o.rows(n), -0.7, o.rows(n)) },
	"Leapfrog": func(s Set, n int, o *operands) { s.Leapfrog(o.rows(n), o.rows(n), o.rows(n), 0.3, -0.7) },
	"Hartley": func(s Set, n int, o *operands) {
		s.HartleyEight(o.rows(8*n), 0.3, o.rows(8*n))
		s.HartleyJoin(o.rows(6*(n+1)), o.weights(2*n), o.rows(6*(n+1)))
	},
	"Mul":    func(s Set, n int, o *operands) { s.Mul(o.rows(n), o.rows(n), o.rows(n)) },
	"MulAdd": func(s Set, n int, o *operands) { s.MulAdd(o.rows(n), o.rows(n), o.rows(n)) },
	"Poly":   func(s Set, n int, o *operands) { s.Poly(o.rows(n), &kernels.Quartic{0.1, -2, 0.3, 4, -0.5}, o.rows(n)) },
	"PolyInPlace": func(s Set, n int, o *operands) {
		x := o.rows(n)
		s.Poly(x, &kernels.Quartic{0.1, -2, 0.3, 4, -0.5}, x)
	},
	"AddLanes":  func(s Set, n int, o *operands) { s.AddLanes(o.rows(n), o.row(), o.rows(n)) },
	"Select":    func(s Set, n int, o *operands) { s.Select(o.rows(n), o.row(), o.rows(n)) },
	"Filter":    func(s Set, n int, o *operands) { s.Filter(o.rows(n), o.weights(n), o.rows(n)) },
	"AddFilter": func(s Set, n int, o *operands) { s.AddFilter(o.rows(n), 0.3, o.weights(n), o.rows(n)) },
	"AddFilters": func(s Set, n int, o *operands) {
		s.AddFilters(o.rows(n), 0.3, o.weights(n), o.rows(n), o.weights(n), o.rows(n))
	},
	"Sum":             func(s Set, n int, o *operands) { s.Sum(o.row(), 0.3, o.rows(n)) },
	"SumProducts":     func(s Set, n int, o *operands) { s.SumProducts(o.row(), 0.3, o.rows(n), o.rows(n)) },
	"WeightedSquares": func(s Set, n int, o *operands) { s.WeightedSquares(o.row(), 0.3, o.weights(n), o.rows(n)) },
	"Dots": func(s Set, n int, o *operands) {
		s.Dots(o.weights(n), o.rows(n), o.rows(n), 1, 1)
		s.Dots(o.weights(3), o.rows(3*n), o.rows(n), n, 0)
	},
	"Exp":      func(s Set, n int, o *operands) { s.Exp(o.rows(n), o.rows(n)) },
	"Logistic": func(s Set, n int, o *operands) { s.Logistic(o.rows(n), o.rows(n)) },
	"Log":      func(s Set, n int, o *operands) { s.Log(o.rows(n), o.rows(n)) },
	"SinCos":   func(s Set, n int, o *operands) { s.SinCos(o.rows(n), o.rows(n), o.rows(n)) },
	"Uniform":  func(s Set, n int, o *operands) { s.Uniform(o.rows(n), o.stream()) },
	"Normal":   func(s Set, n int, o *operands) { s.Normal(o.rows(n), o.stream()) },
	"Phi4": func(s Set, n int, o *operands) {
		for pairs := 1; pairs <= 4 && n > 0; pairs++ {
			st := NewStencil(2*pairs*n, func(i int) int { return (i*i + 1) % n })
			s.Phi4(o.rows(n), o.row(), o.rows(n), st, 0.27, 0.022)
			s.Phi4(o.rows(n), nil, o.rows(n), st, 0.27, 0.022)
		}
	},
	"Wells": func(s Set, n int, o *operands) {
		force := &Well{[4]float64{0.5, 12, 0.3, -4}, 100}
		s.Wells(o.rows(n), o.rows(n), o.rows(WellTangents*n), force, 0.1, 1+n%4)
		s.Wells(o.rows(n), o.rows(n), nil, force, 0.1, 2)
	},
	"MatMul": func(s Set, n int, o *operands) {
		for i, shape := range [][3]int{{1, 1, 1}, {8, 1, 3}, {8, 2, 8}, {13, 5, 2}, {16, 3, 7}, {1, 8, 4}, {2, 9, 3}} {
			p := Product{M: shape[0] + n%5, N: shape[1], K: shape[2], Transpose: (n+i)&1 != 0, Accumulate: n&2 != 0}
			s.MatMul(o.rows(p.M*p.N), o.weights(p.K*p.M), o.rows(p.K*p.N), p)
		}
	},
	"Dense": func(s Set, n int, o *operands) {
		b := Batch{Count: 1 + n%4, In: 1 + n%11, Out: 1 + 5*n%47}
		b.InStep, b.OutStep, b.MatrixStep = b.In+n%2, b.Out+n%3, n%2*b.In*kernels.Padded(b.Out)
		inputs, outputs, matrices := (b.Count-1)*b.InStep+b.In, (b.Count-1)*b.OutStep, (b.Count-1)*b.MatrixStep
		s.Dense(o.rows(outputs+b.Out), o.weights(matrices+b.In*b.Out), o.weights(b.Out), o.rows(inputs), b)
		s.Outer(o.weights(matrices+b.In*kernels.Padded(b.Out)), o.rows(outputs+kernels.Padded(b.Out)), o.rows(inputs), b)
	},
	"Winograd": func(s Set, n int, o *operands) {
		for _, t := range []Transform{Spread, Collect, Uncollect} {
			outputs, inputs := t.Shape()
			lines := Routes{NewStencil(2*outputs, func(i int) int { return i * n }), NewStencil(2*inputs, func(i int) int { return i * i % 7 * n })}
			s.Winograd(t, o.rows(2*outputs*n), o.rows(5*n), &lines, n)
		}
	},
	"Channels": func(s Set, n int, o *operands) {
		sites, channels := 1+n%5, 1+n
		s.Moments(o.rows(2*channels), o.rows(sites*channels), o.rows(sites*channels), nil)
		s.Moments(o.rows(2*channels), o.rows(sites*channels), o.rows(sites*channels), o.rows(sites*channels))
		s.Recombine(o.rows(sites*channels), o.rows(sites*channels), o.rows(3*channels))
	},
	"AddRows": func(s Set, n int, o *operands) {
		s.AddRows(o.rows(n+2), o.rows(n+4), &Routes{NewStencil(5, func(i int) int { return i % 3 }), NewStencil(5, func(i int) int { return i })}, n)
	},
	"SiLU": func(s Set, n int, o *operands) {
		s.SiLU(o.rows(n), nil, o.rows(n), Affine{})
		s.SiLU(o.rows(3*n), o.rows(3*n), o.rows(3*n), Affine{o.rows(n), o.rows(n)})
	},
	"LinkMul": onLinks(Matrix, func(s Set, link Link, n int, o *operands) {
		for _, form := range []Form{0, DaggerLeft, DaggerRight, Accumulate, Accumulate | DaggerLeft, Accumulate | DaggerRight} {
			s.LinkMul(link, form, o.links(link, n), o.scattered(link, n), o.links(link, n))
		}
		u := o.scattered(link, n)
		s.LinkMul(link, 0, u, o.links(link, n), u)
	}),
	"Subgroup": func(s Set, n int, o *operands) {
		n = min(n, Block)
		for _, g := range []Subgroup{{0, 1}, {1, 2}, {0, 2}} {
			s.SubgroupPart(g, o.rows(4*n), o.scattered(Matrix, n), o.rows(18*n))
			s.SubgroupMul(g, o.rows(4*n), o.scattered(Matrix, n))
		}
	},
	"Boost": onLinks(Quaternion, func(s Set, link Link, n int, o *operands) {
		s.Moebius(link, o.links(link, n).Rows, o.row(), [3]float64{0.1, -0.01, 0.001}, o.links(link, n).Rows)
		s.Overrelax(link, o.links(link, n).Rows, o.links(link, n).Rows)
	}),
	"HeatBath": onLinks(Quaternion, func(s Set, link Link, n int, o *operands) {
		s.HeatBath(link, o.links(link, n).Rows, o.row(), 0.7, o.links(link, n).Rows, o.links(link, n).Rows, o.stream())
	}),
	"Algebra": onLinks(Matrix, func(s Set, link Link, n int, o *operands) {
		s.Embed(link, o.links(link, n).Rows, 0.3, o.rows(n*link.Generators()))
		s.Project(link, o.rows(n*link.Generators()), 0.3, o.links(link, n).Rows)
		s.LinkExp(link, o.links(link, n).Rows, 0.1, o.rows(n*link.Generators()), o.links(link, n).Rows)
		s.LinkExp(link, o.links(link, n).Rows, 2, o.rows(n*link.Generators()), o.links(link, n).Rows)
	}),
	"Unitarise":    onLinks(Matrix, func(s Set, link Link, n int, o *operands) { s.Reunitarise(link, o.links(link, n).Rows) }),
	"LennardJones": func(s Set, n int, o *operands) { s.LennardJones(o.rows(3*(n%20)), o.row(), 1.7, 0.1, o.rows(3*(n%20))) },
	"PairField": func(s Set, n int, o *operands) {
		s.PairField(o.rows(3*(n%20)), &kernels.Quartic{0.1, -2, 0.3, 4, -0.5}, o.rows(3*(n%20)))
	},
	"Centre":    func(s Set, n int, o *operands) { s.Centre(o.rows(3*n), -0.3, o.rows(3*n)) },
	"Distances": func(s Set, n int, o *operands) { s.Distances(o.rows(n), o.rows(3*n+3)) },
	"Push":      func(s Set, n int, o *operands) { s.Push(o.rows(3*n+3), o.rows(n), o.rows(3*n+3)) },
	"Solvent": func(s Set, n int, o *operands) {
		o.awkward = false // distances and radii are positive
		r, born, spheres, charges := o.rows(n), o.rows(n), make([]Spheres, n), make([]Charges, n)
		s.Logistic(r, r)
		s.Logistic(born, born)
		for i := range n {
			radius := o.random.Float64()
			spheres[i], charges[i] = Spheres{radius, o.random.Float64(), 1 / radius, float64(i % 2)}, Charges{radius - 0.5, 1e-9, 1e-5, 0.3}
		}
		s.Descreen(o.rows(n), o.rows(n), r, spheres)
		s.Nonbonded(o.rows(n), born, o.row(), r, charges)
	},
	"Peak": func(s Set, n int, o *operands) { s.Peak(o.row(), 0.3, n) },
}

// onLinks makes a use of each kind of link up to the largest.
func onLinks(largest Link, call func(s Set, link Link, n int, o *operands)) use {
	return func(s Set, n int, o *operands) {
		for _, link := range []Link{Complex, Quaternion, Matrix} {
			if link <= largest {
				call(s, link, n%40, o)
			}
		}
	}
}

func (o *operands) links(link Link, n int) Links { return Links{Rows: o.rows(n * int(link))} }

func (o *operands) scattered(link Link, n int) Links {
	return Links{o.rows(n * int(link)), NewStencil(n, func(i int) int { return (n - 1 - i) * int(link) })}
}

var awkward = []float64{
	0, math.Copysign(0, -1), math.Inf(1), math.Inf(-1), math.NaN(), 5e-324, -3e-310, 2e-308, math.MaxFloat64,
	1, 709.7, 709.9, -708.5, -744.9, -745.2, 1e8, -1e15,
}

// operands hands out random buffers that end, or start, at a page that cannot be touched.
type operands struct {
	t       *testing.T
	random  *rand.Rand
	awkward bool
	atStart bool
	buffers [][]float64
}

func (o *operands) weights(n int) []float64 {
	x := guarded(o.t, n, o.atStart)
	for i := range x {
		x[i] = 3 * o.random.NormFloat64()
		if o.awkward && o.random.IntN(8) == 0 {
			x[i] = awkward[o.random.IntN(len(awkward))]
		}
	}
	o.buffers = append(o.buffers, x)
	return x
}

func (o *operands) rows(n int) []kernels.Row { return kernels.Rows(o.weights(n * kernels.Lanes)) }
func (o *operands) row() *kernels.Row        { return &o.rows(1)[0] }

func (o *operands) stream() *kernels.Stream {
	return &kernels.Stream{Key: o.random.Uint64(), Path: o.random.Uint32(), Step: o.random.Uint32(), Draw: o.random.Uint32()}
}

func sameBits(a, b float64) bool {
	return math.Float64bits(a) == math.Float64bits(b) || math.IsNaN(a) && math.IsNaN(b)
}

func TestEverySetGivesTheBitsOfItsTwin(t *testing.T) {
	for _, s := range Available()[1:] {
		for name, call := range uses {
			t.Run(fmt.Sprintf("%s/%s", s.Name(), name), func(t *testing.T) {
				for trial, n := range []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 33, 64, 261, 1, 2, 3, 67} {
					run := func(s Set) [][]float64 {
						o := operands{t: t, random: rand.New(rand.NewPCG(1, uint64(trial))), awkward: trial > 11, atStart: trial%3 == 1}
						call(s, n, &o)
						return o.buffers
					}
					compare(t, n, run(s), run(Set{}))
				}
			})
		}
	}
}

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
