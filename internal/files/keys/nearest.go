package keys

import (
	"math"
	"slices"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/files/text"
)

// The distance between two keys is the edit distance of their names plus that of their tables, with these weights. They
// make the right name in the wrong table nearer than a name with two wrong letters, and both count as close.
const (
	costPerNameEdit = 2
	maxTableCost    = 3 // an edit of the table costs 1, up to this
	maxCloseCost    = 2 * costPerNameEdit
)

// maxComparedBytes is far longer than any known key. It bounds the time that an absurdly long one takes.
const maxComparedBytes = 100

// nearest returns the known key or table that an unknown entry most likely meant, and whether the two are close enough
// for a slip of the pen.
func (d *Document) nearest(e entry) (known string, isClose bool) {
	if slices.Contains(d.tables, e.key) { // a table was written as a key
		return e.key, true
	}
	candidates := d.tables
	if e.value.kind != tableKind {
		candidates = nil
		for _, s := range d.settings {
			candidates = append(candidates, s.Key)
		}
	}
	key := strings.ToLower(e.key[:min(len(e.key), maxComparedBytes)])
	minCost := math.MaxInt
	for _, candidate := range candidates {
		cost := keyDistance(key, candidate)
		if cost < minCost {
			known, minCost = candidate, cost
		}
	}
	return known, minCost <= maxCloseCost
}

func keyDistance(a, b string) int {
	tableA, nameA := splitKey(a)
	tableB, nameB := splitKey(b)
	return costPerNameEdit*text.EditDistance(nameA, nameB) + min(maxTableCost, text.EditDistance(tableA, tableB))
}

// splitKey cuts a key after its last dot.
func splitKey(key string) (table, name string) {
	i := strings.LastIndexByte(key, '.')
	return key[:i+1], key[i+1:]
}
