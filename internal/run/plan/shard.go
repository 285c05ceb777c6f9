package plan

import (
	"fmt"

	"github.com/nhmc-batch/nhmc/kernels"
)

// MaxShards is the largest number of shards of a run: more than any allocation has nodes.
const MaxShards = 4096

// Shard is one of Count equal shares of a job's units. The zero value is the whole job.
type Shard struct {
	Index, Count int
}

func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

// UnitID names a unit by its places in the plan.
type UnitID struct {
	Point, Series, Unit int
}

// Owner returns which of so many shards has a unit. They take the units in turn. Each series starts at another shard,
// because most have only a few units.
func (p *Plan) Owner(id UnitID, shards int) int {
	unitsBefore := (id.Point*len(p.Series) + id.Series) * CeilDiv(p.Series[id.Series].Width, kernels.Lanes)
	return (unitsBefore + id.Unit) % shards
}

// Owns reports whether a shard has a unit.
func (p *Plan) Owns(s Shard, id UnitID) bool { return s.Count == 0 || p.Owner(id, s.Count) == s.Index }

// Each visits the units of a shard, in order.
func (p *Plan) Each(shard Shard, visit func(id UnitID, s Series)) {
	for point := range p.Labels {
		for i, s := range p.Series {
			for unit := range s.Units() {
				if id := (UnitID{point, i, unit}); p.Owns(shard, id) {
					visit(id, s)
				}
			}
		}
	}
}
