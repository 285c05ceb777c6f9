package gauge

import (
	"slices"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// defectTransport is the [moebiusTransport] of a defect that closes. Its source is the change of the action with c, so
// it moves only the links of the core, each towards the sum D of its weighted staples.
//
// Each kind of link has its own rate, which the pilot fits.
type defectTransport struct{ *defectAction }

// Rates implements [moves.TransportFamily]. They start as where beta changes everywhere.
func (m defectTransport) Rates(alpha float64) []float64 {
	rates := slices.Repeat([]float64{m.beta * m.initialRate(m.beta)}, int(linkKinds))
	rates[crossing] = m.beta * m.initialRate(m.beta*weightAt(alpha))
	return rates
}

// Transport implements [moves.TransportFamily].
func (m defectTransport) Transport(
	t *phase.Tile, from, to float64, rates []float64, inverse bool, h float64, slopes []kernels.Row,
) {
	defer t.Arena.Release(t.Arena.Mark())
	maps := defectMaps{rates: rates, step: to - from, beta: m.beta, weight: weightAt((from + to) / 2)}
	if inverse {
		maps.step = -maps.step
	}
	sums := t.Arena.Zeros(1 + len(slopes))
	sweep(m.geometry, t, m.core.waves, t.X.Value, inverse, sums, maps)
	m.addJacobian(t, h, sums[:1])
	t.Kernels.Axpy(slopes, 1, sums[1:])
}

// defectMaps is the work of the transport on a block. Its sums are the log of the stretch, and then any slopes.
type defectMaps struct {
	rates              []float64
	step, beta, weight float64
}

func (m defectMaps) on(t *phase.Tile, at blockAt, sums []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	slopes := sums[1:]
	action := at // with all staples, which only the slopes need
	if len(slopes) > 0 {
		action.sums, action.fields = t.Arena.Rows(len(at.sums)), t.Arena.Rows(len(at.fields))
		action.sumStaples(t, m.weight)
	}
	for i := range at.weightedLinks {
		w := &at.weightedLinks[i]
		at.weightedStaples(t, at.matrixOf(at.sums, w), w)
	}
	rows := int(at.Sphere())
	for i := range at.Parts() {
		at.setFields(t, i)
		if len(slopes) > 0 {
			action.setFields(t, i)
			m.addSlopes(t, &at, action.fields, slopes)
		}
		for _, w := range at.weightedLinks {
			field := at.fields[w.place*rows:][:rows]
			t.Kernels.Scale(field, m.rates[w.kind], field)
		}
		at.moebius(t, [quadraticTerms]float64{m.step}, false, sums[:1])
		at.rotate(t, i)
	}
}

// addSlopes adds the first-order change of the work with each rate. A Moebius map of strength g along the local field
// v = U D raises the real part of the action's, w = U A, by 2 g Im v . Im w. Its log Jacobian is -2 g Re v for each
// dimension of the sphere.
func (m defectMaps) addSlopes(t *phase.Tile, at *blockAt, actionFields, slopes []kernels.Row) {
	rows := int(at.Sphere())
	for _, link := range at.weightedLinks {
		v, w := at.fields[link.place*rows:][:rows], actionFields[link.place*rows:][:rows]
		slope := &slopes[link.kind]
		t.Kernels.Axpy(slope.One(), 2*m.step*float64(rows-1), v[:1])
		t.Kernels.SumProducts(slope, -2*m.step*m.beta*at.PartWeight(), v[1:], w[1:])
	}
}
