package keys

import (
	"math"
	"slices"
	"strings"
)

// nearest returns the known key or table that an unknown one most likely meant, and whether it looks like a slip.
func (d *Document) nearest(e entry) (known string, near bool) {
	if slices.Contains(d.tables, e.key) {
		return e.key, true
	}
	candidates := d.tables
	if e.value.kind != tableKind {
		candidates = nil
		for _, s := range d.settings {
			candidates = append(candidates, s.Key)
		}
	}
	table, name := split(strings.ToLower(e.key[:min(len(e.key), 100)]))
	least := math.MaxInt
	for _, c := range candidates {
		// A right name in the wrong table is nearer than a slip of two letters.
		otherTable, otherName := split(c)
		if cost := 2*editDistance(name, otherName) + min(3, editDistance(table, otherTable)); cost < least {
			known, least = c, cost
		}
	}
	return known, least <= 4
}

func split(key string) (table, name string) {
	i := strings.LastIndexByte(key, '.')
	return key[:i+1], key[i+1:]
}

func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
