package molecule

import (
	"math"

	"github.com/nhmc-batch/nhmc/kernels"
)

type vector struct{ x, y, z float64 }

func (a vector) plus(b vector) vector   { return vector{a.x + b.x, a.y + b.y, a.z + b.z} }
func (a vector) minus(b vector) vector  { return vector{a.x - b.x, a.y - b.y, a.z - b.z} }
func (a vector) times(h float64) vector { return vector{h * a.x, h * a.y, h * a.z} }
func (a vector) dot(b vector) float64   { return a.x*b.x + a.y*b.y + a.z*b.z }
func (a vector) length() float64        { return math.Sqrt(a.dot(a)) }

func (a vector) cross(b vector) vector {
	return vector{a.y*b.z - a.z*b.y, a.z*b.x - a.x*b.z, a.x*b.y - a.y*b.x}
}

// triple is one vector in each lane.
type triple [3]kernels.Row

func tripleOf(x []kernels.Row, i int) *triple { return (*triple)(x[3*i:]) }

func (t *triple) at(l int) vector     { return vector{t[0][l], t[1][l], t[2][l]} }
func (t *triple) set(l int, v vector) { t[0][l], t[1][l], t[2][l] = v.x, v.y, v.z }
func (t *triple) add(l int, v vector) { t.set(l, t.at(l).plus(v)) }

// frame is the positions of one configuration.
type frame []float64

func (f frame) at(i int) vector { return vector{f[3*i], f[3*i+1], f[3*i+2]} }

// dihedral returns the torsion angle of four points, with IUPAC's sign.
func dihedral(a, b, c, d vector) float64 {
	first, axis, last := b.minus(a), c.minus(b), d.minus(c)
	normal := axis.cross(last)
	return math.Atan2(axis.length()*first.dot(normal), first.cross(axis).dot(normal))
}

// restored removes the rounding error from the length of a unit vector, which would double at each bond of a chain.
func (a vector) restored() vector { return a.times(1.5 - a.dot(a)/2) }
