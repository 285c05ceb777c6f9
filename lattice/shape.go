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

// stride returns by how much the numbers of two neighbours along an axis differ.
func (s Shape) stride(axis int) int { return s[axis+1:].Sites() }

// Coordinate returns a site's coordinate along an axis, from 0.
func (s Shape) Coordinate(site, axis int) int { return site / s.stride(axis) % s[axis] }

// Shift returns the site that lies some steps along an axis from another. Steps may be negative, and wrap around.
func (s Shape) Shift(site, axis, steps int) int {
	from := s.Coordinate(site, axis)
	to := ((from+steps)%s[axis] + s[axis]) % s[axis]
	return site + (to-from)*s.stride(axis)
}

// String writes the shape as 8x8.
func (s Shape) String() string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint([]int(s)), "[]"), " ", "x")
}
