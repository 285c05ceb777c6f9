package autodiff

import "github.com/nhmc-batch/nhmc/kernels"

// Grid says which sites a convolution reads: Neighbour(site, tap). The taps are symmetric, in that tap Taps-1-t undoes
// tap t.
type Grid struct {
	Sites, Taps int
	Neighbour   func(site, tap int) int

	stencils map[int]kernels.Stencil // by the rows of a site
}

func (g *Grid) convolution(in, out int) kernels.Convolution {
	rows := kernels.Padded(in)
	if g.stencils == nil {
		g.stencils = map[int]kernels.Stencil{}
	}
	if _, ok := g.stencils[rows]; !ok {
		g.stencils[rows] = kernels.NewStencil(g.Sites*g.Taps, func(i int) int { return g.Neighbour(i/g.Taps, i%g.Taps) * rows })
	}
	return kernels.Convolution{In: in, Out: out, Taps: g.Taps, Reads: g.stencils[rows]}
}

// Convolution is a learned convolution between fields that hold the padded channels of each site together.
type Convolution struct {
	forward, backward           kernels.Convolution
	weights, mirrored, gradient Param // in the layouts of the three kernels
	from                        int
}

// Convolution adds one whose weight from input k of tap t to output i starts at initial[(t*in + k)*out + i].
func (l *Layout) Convolution(g *Grid, in, out int, initial []float64) *Convolution {
	c := &Convolution{forward: g.convolution(in, out), backward: g.convolution(out, in), from: len(l.initial)}
	c.weights, c.mirrored = l.reserve(g.Taps*in*kernels.Padded(out)), l.reserve(g.Taps*out*kernels.Padded(in))
	if c.gradient = c.weights; in != kernels.Padded(in) {
		c.gradient = l.reserve(g.Taps * kernels.Padded(in) * kernels.Padded(out))
	}
	l.initial, l.sources = append(l.initial, initial...), append(l.sources, c)
	return c
}

func (c *Convolution) expand(params, coef []float64) {
	in, out, taps := c.forward.In, c.forward.Out, c.forward.Taps
	for term := range taps * in {
		weights := params[c.from+term*out:][:out]
		copy(coef[c.weights.at+term*kernels.Padded(out):], weights)
		mirrored := coef[c.mirrored.at+(taps-1-term/in)*out*kernels.Padded(in)+term%in:]
		for i, w := range weights {
			mirrored[i*kernels.Padded(in)] = w
		}
	}
}

func (c *Convolution) pull(_, coefGradient, gradient []float64) {
	in, out := c.forward.In, c.forward.Out
	for term := range c.forward.Taps * in {
		for i, g := range coefGradient[c.gradient.at+(term/in*kernels.Padded(in)+term%in)*kernels.Padded(out):][:out] {
			gradient[c.from+term*out+i] += g
		}
	}
}

// Add adds the convolution of x to y. x must not change afterwards, and its padding must be finite.
func (c *Convolution) Add(t *Tape, y, x Var) {
	if t.Recording() {
		t.Push(Node{Rule: c, Y: y, X: x})
	}
	t.Kernels.Convolve(y.Value, t.Values(c.weights), x.Value, &c.forward)
}

// Backward implements Rule.
func (c *Convolution) Backward(t *Tape, n *Node) {
	t.Kernels.Convolve(n.X.Adjoint, t.Values(c.mirrored), n.Y.Adjoint, &c.backward)
	t.Kernels.WeightGradient(t.Gradient(c.gradient), n.Y.Adjoint, n.X.Value, t.Arena.Rows(n.Y.Len()), &c.forward)
}

// Repeat fills y with copies of x.
func (t *Tape) Repeat(y, x Var) {
	if t.Recording() {
		t.Push(Node{Rule: RuleFunc(repeatRule), Y: y, X: x})
	}
	for i := 0; i < y.Len(); i += x.Len() {
		copy(y.Value[i:], x.Value)
	}
}

func repeatRule(t *Tape, n *Node) {
	for i := 0; i < n.Y.Len(); i += n.X.Len() {
		t.Kernels.Axpy(n.X.Adjoint, 1, n.Y.Adjoint[i:])
	}
	clear(n.Y.Adjoint)
}
