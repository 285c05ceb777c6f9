// Package mixture has mixtures of Gaussian and Student t distributions on tiles, and fits them to weighted samples.
package mixture

import (
	"math"
	"sort"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// Component is a term of a mixture.
type Component struct {
	Weight float64
	Mean   []float64
	Shape
}

// Centre sets x to its distance from the mean.
func (c *Component) Centre(t *phase.Tile, x []kernels.Row) {
	for i, mean := range c.Mean {
		t.Kernels.Shift(x[i:i+1], -mean, x[i:])
	}
}

// Mixture is a normalised density. Its energy is minus the log of that.
type Mixture struct {
	Components []Component

	dim        int
	freedoms   []int           // of each component; nil if they are Gaussian
	means      [][]kernels.Row // in every lane
	offsets    []kernels.Row   // the energy of each weighted component at its mean
	cumulative []float64       // weights

	// A t distribution has the energy power * log(1 + r^2 / freedom).
	powers, inverseFreedoms []float64
}

// Gaussians returns a mixture of Gaussians. The weights need not sum to one.
func Gaussians(components ...Component) *Mixture { return Students(components, nil) }

// Students returns a mixture of multivariate t distributions, each with its degrees of freedom.
func Students(components []Component, freedoms []int) *Mixture {
	m := &Mixture{Components: components, dim: len(components[0].Mean), freedoms: freedoms}
	var total, sum float64
	for _, c := range components {
		total += c.Weight
	}
	dim := float64(m.dim)
	for k, c := range components {
		sum += c.Weight
		m.cumulative = append(m.cumulative, sum/total)
		mean := make([]kernels.Row, m.dim)
		for i, v := range c.Mean {
			mean[i] = kernels.Fill(v)
		}
		m.means = append(m.means, mean)
		normaliser := dim / 2 * math.Log(2*math.Pi)
		if freedoms != nil {
			nu := float64(freedoms[k])
			normaliser = dim/2*math.Log(nu*math.Pi) + logGamma(nu/2) - logGamma((nu+dim)/2)
			m.powers = append(m.powers, (nu+dim)/2)
			m.inverseFreedoms = append(m.inverseFreedoms, 1/nu)
		}
		m.offsets = append(m.offsets, kernels.Fill(normaliser+c.logDet-math.Log(c.Weight/total)))
	}
	return m
}

func logGamma(x float64) float64 {
	value, _ := math.Lgamma(x) // the sign is that of x
	return value
}

// Terms is a mixture at the points of a tile. Its rows are in the arena.
type Terms struct {
	Energy   kernels.Row
	Energies []kernels.Row // of each component, with its weight
	Shares   []kernels.Row // of the density that each component has

	white     []kernels.Row // the whitened distance from each component
	softening []kernels.Row // 1 + r^2 / freedom
}

// At evaluates the mixture.
func (m *Mixture) At(t *phase.Tile, x []kernels.Row) (at Terms) {
	k, count := t.Kernels, len(m.Components)
	at.white, at.Energies = t.Arena.Rows(count*m.dim), t.Arena.Zeros(count)
	for c := range m.Components {
		white := at.white[c*m.dim:][:m.dim]
		copy(white, x)
		k.Axpy(white, -1, m.means[c])
		m.Components[c].Whiten(t, white)
		k.SumProducts(&at.Energies[c], 1, white, white)
	}
	if m.freedoms == nil {
		k.Scale(at.Energies, 0.5, at.Energies)
	} else {
		at.softening = t.Arena.Rows(count)
		k.Filter(at.softening, m.inverseFreedoms, at.Energies)
		k.Shift(at.softening, 1, at.softening)
		k.Log(at.Energies, at.softening)
		k.Filter(at.Energies, m.powers, at.Energies)
	}
	k.Axpy(at.Energies, 1, m.offsets)
	at.sum(t)
	return at
}

// sum finds the energy and the shares from the energies of the components.
func (at *Terms) sum(t *phase.Tile) {
	k := t.Kernels
	at.Energy, at.Shares = at.Energies[0], t.Arena.Rows(len(at.Energies))
	if len(at.Shares) == 1 {
		at.Shares[0] = kernels.Fill(1)
		return
	}
	for c := range at.Energies {
		for l, e := range &at.Energies[c] {
			if e < at.Energy[l] {
				at.Energy[l] = e
			}
		}
	}
	for c := range at.Shares {
		at.Shares[c] = at.Energy
	}
	k.Axpy(at.Shares, -1, at.Energies)
	k.Exp(at.Shares, at.Shares)
	total, inverse := t.Arena.Row(), t.Arena.Row()
	k.Sum(total, 1, at.Shares)
	for l, v := range total {
		inverse[l] = 1 / v
	}
	unscaled := at.Shares
	at.Shares = t.Arena.Zeros(len(unscaled))
	k.AddLanes(at.Shares, inverse, unscaled)
	k.Log(total.One(), total.One())
	for l, v := range total {
		at.Energy[l] -= v
	}
}

// AddForces adds to force that of each component, times a factor. With the shares as factors, that is the force of the
// mixture. Factors below minFactor count as zero, which saves the components that are far from all lanes.
func (m *Mixture) AddForces(t *phase.Tile, at *Terms, factors, force []kernels.Row) {
	const minFactor = 1e-9
	defer t.Arena.Release(t.Arena.Mark())
	pull, factor := t.Arena.Rows(m.dim), t.Arena.Row()
	for c := range m.Components {
		near := false
		for l, f := range &factors[c] {
			factor[l] = 0
			if math.Abs(f) > minFactor {
				near, factor[l] = true, -f
			}
		}
		if !near {
			continue
		}
		if m.freedoms != nil {
			for l, softening := range &at.softening[c] {
				factor[l] *= 2 * m.powers[c] * m.inverseFreedoms[c] / softening
			}
		}
		copy(pull, at.white[c*m.dim:])
		m.Components[c].colourForce(t, pull)
		t.Kernels.AddLanes(force, factor, pull)
	}
}

// Choice is a component for each lane.
type Choice [kernels.Lanes]int

// Choose draws a component in each lane, by its share.
func (at *Terms) Choose(t *phase.Tile) (choice Choice) {
	for l, u := range &t.Uniform(1)[0] {
		for choice[l] < len(at.Shares)-1 && u > at.Shares[choice[l]][l] {
			u -= at.Shares[choice[l]][l]
			choice[l]++
		}
	}
	return choice
}

// Apply changes x in each lane by a function of that lane's component.
func (c *Choice) Apply(t *phase.Tile, x []kernels.Row, change func(component int, x []kernels.Row)) {
	defer t.Arena.Release(t.Arena.Mark())
	changed, lanes := t.Arena.Rows(len(x)), t.Arena.Row()
	var done [kernels.Lanes]bool
	for first, component := range c {
		if done[first] {
			continue
		}
		for l := range lanes {
			lanes[l] = 0
			if c[l] == component {
				lanes[l], done[l] = 1, true
			}
		}
		copy(changed, x)
		change(component, changed)
		t.Kernels.Select(x, lanes, changed)
	}
}

// Draw draws from the mixture.
func (m *Mixture) Draw(t *phase.Tile, x []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	var choice Choice
	for l, u := range &t.Uniform(1)[0] {
		choice[l] = sort.SearchFloat64s(m.cumulative, u)
	}
	t.DrawNormal(x)
	if m.freedoms != nil {
		m.fatten(t, &choice, x)
	}
	choice.Apply(t, x, func(c int, x []kernels.Row) {
		m.Components[c].Colour(t, x)
		t.Kernels.Axpy(x, 1, m.means[c])
	})
}

// fatten turns normal numbers into those of t distributions: it divides them by the root mean square of others.
func (m *Mixture) fatten(t *phase.Tile, choice *Choice, x []kernels.Row) {
	rows := 0
	for _, freedom := range m.freedoms {
		rows = max(rows, freedom)
	}
	others, change := t.Normal(rows).Value, t.Arena.Row()
	for l, c := range choice {
		var chiSquared float64
		for i := range m.freedoms[c] {
			chiSquared += others[i][l] * others[i][l]
		}
		change[l] = math.Sqrt(float64(m.freedoms[c])/chiSquared) - 1
	}
	t.Kernels.AddLanes(x, change, x)
}

// Nanos is roughly what the energy and the force take for one point.
func (m *Mixture) Nanos() (nanos float64) {
	// A call of a kernel takes as long as some 12 rows, and a row of a tile half a nanosecond.
	const callRows, rowNanos = 12, 0.5 / kernels.Lanes
	for _, c := range m.Components {
		nanos += rowNanos * float64(10*(m.dim+callRows)+4*len(c.Axes))
	}
	return nanos
}
