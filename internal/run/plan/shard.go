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

// Owner returns which of so many shards has a unit of a series. They take the units in turn. Each series starts at
// another shard, because most have only a few units.
func (p *Plan) Owner(id UnitID, s Series, shards int) int {
	unitsBefore := (id.Point*len(p.Series) + id.Series) * CeilDiv(s.Width, kernels.Lanes)
	return (unitsBefore + id.Unit) % shards
}
