package autodiff

// Basis is a piecewise linear basis over the rows of a tile. It places each row on a line that has knots at 0, 1, 2 and
// so on. Rows at one place form a class, whose value is computed once.
type Basis struct {
	knots   int
	places  []float64 // by class
	classes []int32   // by row
}

// NewBasis returns the basis with a place for each row. Places count as equal if they are equal as float32, so that
// rounding errors do not split a class.
func NewBasis(knots int, places []float64) *Basis {
	b := &Basis{knots: knots}
	classOf := map[float32]int32{}
	for _, place := range places {
		class, ok := classOf[float32(place)]
		if !ok {
			class = int32(len(b.places))
			classOf[float32(place)] = class
			b.places = append(b.places, place)
		}
		b.classes = append(b.classes, class)
	}
	return b
}

// Shared returns the basis in which n rows have one value.
func Shared(n int) *Basis { return &Basis{knots: 1, places: []float64{0}, classes: make([]int32, n)} }

// Curve gives each row a learned value, which is linear between the knots of a basis. The zero Curve has no parameters,
// and is zero for every row.
type Curve struct {
	basis          *Basis
	firstParameter int
}

// Curve adds a curve with one parameter for each knot. It starts at zero.
func (l *Layout) Curve(b *Basis) Curve { return l.CurveFrom(b, make([]float64, b.knots)) }

// CurveFrom adds a curve that starts from these values at its knots.
func (l *Layout) CurveFrom(b *Basis, initial []float64) Curve {
	return Curve{basis: b, firstParameter: l.addParameters(initial[:b.knots])}
}

// neighbours returns the parameters on both sides of a place, and the weight of the upper one.
func (c Curve) neighbours(place float64) (lower, upper int, weight float64) {
	knot := int(place)
	return c.firstParameter + knot, c.firstParameter + min(knot+1, c.basis.knots-1), place - float64(knot)
}

// table holds a number for each class of a curve's rows: their values, or their adjoints. The zero Curve has one class.
type table struct {
	Curve
	byClass []float64
}

func (c Curve) zeros() table {
	if c.basis == nil {
		return table{c, make([]float64, 1)}
	}
	return table{c, make([]float64, len(c.basis.places))}
}

// values evaluates the curve for each class.
func (c Curve) values(params []float64) table {
	t := c.zeros()
	if c.basis == nil {
		return t
	}
	for i, place := range c.basis.places {
		lower, upper, w := c.neighbours(place)
		t.byClass[i] = (1-w)*params[lower] + w*params[upper]
	}
	return t
}

// at returns the number of a row's class.
func (t *table) at(row int) *float64 {
	if t.basis == nil {
		return &t.byClass[0]
	}
	return &t.byClass[t.basis.classes[row]]
}

// pull adds a table of adjoints to the gradient of its curve.
func (t *table) pull(gradient []float64) {
	if t.basis == nil {
		return
	}
	for i, place := range t.basis.places {
		lower, upper, w := t.neighbours(place)
		gradient[lower] += (1 - w) * t.byClass[i]
		gradient[upper] += w * t.byClass[i]
	}
}
