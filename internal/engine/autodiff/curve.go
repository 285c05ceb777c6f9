package autodiff

// Basis places each row of a tile on a line with knots at 0, 1, 2 and so on. Rows at one place form a class, whose
// value is computed once.
type Basis struct {
	knots   int
	places  []float64 // by class
	classes []int32   // by row
}

// NewBasis returns the basis with a place for each row. Places count as equal if they are as float32.
func NewBasis(knots int, places []float64) *Basis {
	b, classes := &Basis{knots: knots}, map[float32]int32{}
	for _, place := range places {
		if _, ok := classes[float32(place)]; !ok {
			classes[float32(place)], b.places = int32(len(b.places)), append(b.places, place)
		}
		b.classes = append(b.classes, classes[float32(place)])
	}
	return b
}

// Shared returns the basis in which n rows have one value.
func Shared(n int) *Basis { return &Basis{1, []float64{0}, make([]int32, n)} }

// Curve gives each row a learned value, which is linear between the knots of a basis and starts at zero. The zero
// Curve stays zero.
type Curve struct {
	basis *Basis
	from  int
}

// Curve adds one parameter for each knot.
func (l *Layout) Curve(b *Basis) Curve { return l.CurveFrom(b, make([]float64, b.knots)) }

// CurveFrom adds a curve that starts from these values at its knots, and not from zero.
func (l *Layout) CurveFrom(b *Basis, initial []float64) Curve {
	l.initial = append(l.initial, initial[:b.knots]...)
	return Curve{b, len(l.initial) - b.knots}
}

// neighbours returns the parameters on both sides of a place, and the weight of the upper one.
func (c Curve) neighbours(place float64) (lower, upper int, weight float64) {
	knot := int(place)
	return c.from + knot, c.from + min(knot+1, c.basis.knots-1), place - float64(knot)
}

// table holds a number for each class of a curve's rows.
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

func (c Curve) values(params []float64) table {
	t := c.zeros()
	for i := 0; c.basis != nil && i < len(t.byClass); i++ {
		lower, upper, w := c.neighbours(c.basis.places[i])
		t.byClass[i] = (1-w)*params[lower] + w*params[upper]
	}
	return t
}

func (t *table) at(row int) *float64 {
	if t.basis == nil {
		return &t.byClass[0]
	}
	return &t.byClass[t.basis.classes[row]]
}

// pull adds a table of adjoints to the gradient of its curve.
func (t *table) pull(gradient []float64) {
	for i := 0; t.basis != nil && i < len(t.byClass); i++ {
		lower, upper, w := t.neighbours(t.basis.places[i])
		gradient[lower] += (1 - w) * t.byClass[i]
		gradient[upper] += w * t.byClass[i]
	}
}
