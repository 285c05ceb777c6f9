package moves

import "github.com/nhmc-batch/nhmc/internal/engine/phase"

// Bijection is an invertible map of the configuration t.X.
type Bijection interface {
	// Map applies the map or its inverse. It adds h * log|det J| of the map that it applied to the work.
	Map(t *phase.Tile, inverse bool, h float64)
}

// Transport is a deterministic move. It adds -log|det J| to the work.
type Transport struct {
	Bijection Bijection
}

// Forward implements [paths.Move].
func (m Transport) Forward(t *phase.Tile) { m.Bijection.Map(t, false, -1) }

// Reverse implements [paths.Move].
func (m Transport) Reverse(t *phase.Tile) { m.Bijection.Map(t, true, 1) }
