package gauge

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/nhmc-batch/nhmc/kernels"
)

// In two dimensions the theory is solved by characters. On a torus of V plaquettes, Z is the sum over representations
// of a^V, where a is the representation's coefficient in the weight of one plaquette, over its dimension.

// maxExactBeta is where the determinants below start to lose the digits that are printed.
const maxExactBeta = 100

// exact returns the finite-volume values that are known, by name.
func (h theory) exact(beta float64) map[string]*float64 {
	values := map[string]*float64{}
	if len(h.shape) != 2 || beta > maxExactBeta {
		return values
	}
	c, v := newCharacters(h.N, beta), h.shape.Sites()
	var z float64
	for _, r := range c.representations {
		z += power(c.ratio(r), v)
	}
	values["log_z"] = new(float64(v)*math.Log(c.trivial) + math.Log(z))

	// Inside a loop the representation has one box more. The disc brings its dimension, and the rest of the torus
	// the inverse of the other's.
	for size := 1; size <= h.largestLoop(); size++ {
		var sum float64
		for _, r := range c.representations {
			for row := range h.N {
				inside := r
				inside[row]++
				if d := c.dimension(inside); d > 0 {
					sum += d / c.dimension(r) * power(c.ratio(inside), size*size) * power(c.ratio(r), v-size*size)
				}
			}
		}
		values[loopName(size)] = new(sum / (float64(h.N) * z))
	}
	if h.hasCharge() {
		values["q2"] = new(c.chargeSquared(beta, v) / z)
	}
	return values
}

func power(x float64, n int) float64 {
	result := 1.0
	for ; n > 0; n, x = n/2, x*x {
		if n%2 == 1 {
			result *= x
		}
	}
	return result
}

// representation is the lengths of the rows of a Young diagram. For U(1) the first is the charge.
type representation [3]int

type characters struct {
	n, most         int
	bessel          []float64 // exp(-x) I_k(x) at x = beta / N
	representations []representation
	trivial         float64 // the coefficient of the trivial one
}

func newCharacters(n int, beta float64) *characters {
	c := &characters{n: n, most: 8 + int(6*math.Sqrt(beta))}
	c.bessel = scaledBessel(beta/float64(n), 3*c.most+10)
	for first := -c.most; first <= c.most; first++ {
		for second := 0; second == 0 || n == 3 && second <= first; second++ {
			if n == 1 || first >= 0 {
				c.representations = append(c.representations, representation{first, second})
			}
		}
	}
	c.trivial = c.coefficient(representation{})
	return c
}

// scaledBessel returns exp(-x) I_k(x) for k below n. Their ratios follow from a recurrence downwards, and their sum
// over all integers k is 1.
func scaledBessel(x float64, n int) []float64 {
	values := make([]float64, n+30)
	for k, ratio := len(values)-1, 0.0; k > 0; k-- {
		ratio = x / (2*float64(k) + x*ratio)
		values[k] = ratio
	}
	sum := 1.0
	values[0] = 1
	for k := 1; k < len(values); k++ {
		values[k] *= values[k-1]
		sum += 2 * values[k]
	}
	for k := range values {
		values[k] /= sum
	}
	return values[:n]
}

// dimension is Weyl's formula. It is 0 for rows that are no diagram.
func (c *characters) dimension(r representation) float64 {
	d := 1.0
	for j := range c.n {
		for i := range j {
			d *= float64(r[i]-r[j]+j-i) / float64(j-i)
		}
	}
	return d
}

// coefficient is the determinant of I_(r_j - j + i) for U(1). For SU(N) that is summed over all shifts of the index.
func (c *characters) coefficient(r representation) (sum float64) {
	for shift := -2 * c.most; shift <= c.most; shift++ {
		m := [3][3]float64{{1}, {1: 1}, {2: 1}}
		for i := range c.n {
			for j := range c.n {
				k := r[j] - j + i + shift
				m[i][j] = c.bessel[max(k, -k)]
			}
		}
		for j := 0; j < 3 && (c.n > 1 || shift == 0); j++ {
			sum += m[0][j] * (m[1][(j+1)%3]*m[2][(j+2)%3] - m[1][(j+2)%3]*m[2][(j+1)%3])
		}
	}
	return sum
}

func (c *characters) ratio(r representation) float64 {
	return c.coefficient(r) / (c.dimension(r) * c.trivial)
}

// chargeSquared returns minus the second derivative of Z by the vacuum angle, which shifts each charge by theta / 2 pi.
func (c *characters) chargeSquared(beta float64, v int) (sum float64) {
	const nodes = 400
	for _, r := range c.representations {
		moment := func(f func(angle, phase float64) float64) float64 {
			return quad.Fixed(func(angle float64) float64 {
				return f(angle, float64(r[0])*angle) * kernels.Exp(beta*(math.Cos(angle)-1))
			}, 0, math.Pi, nodes, nil, 0) / (math.Pi * c.trivial)
		}
		first := moment(func(angle, phase float64) float64 { return angle * math.Sin(phase) })
		second := moment(func(angle, phase float64) float64 { return angle * angle * math.Cos(phase) })
		a := c.ratio(r)
		sum += float64(v) * power(a, v-2) * (a*second - float64(v-1)*first*first)
	}
	return max(0, sum/(4*math.Pi*math.Pi))
}
