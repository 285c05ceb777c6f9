// Package lattice has the geometry of periodic lattices. The field theories on them are its sub-packages.
package lattice

import (
	"fmt"
	"strings"
)

// Shape is the extents of a periodic lattice. Sites are numbered in C order: the last axis is the fastest.
type Shape []int

// Sites returns the number of sites.
func (s Shape) Sites() int {
	n := 1
	for _, extent := range s {
		n *= extent
	}
	return n
}

// Coordinate returns a site's place along an axis.
func (s Shape) Coordinate(site, axis int) int { return site / s[axis+1:].Sites() % s[axis] }

// Shift returns the site that lies some steps along an axis from another.
func (s Shape) Shift(site, axis, steps int) int {
	from := s.Coordinate(site, axis)
	to := ((from+steps)%s[axis] + s[axis]) % s[axis]
	return site + (to-from)*s[axis+1:].Sites()
}

// String writes the shape as 8x8.
func (s Shape) String() string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint([]int(s)), "[]"), " ", "x")
}
