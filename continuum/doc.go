// Package continuum is the home of targets whose coordinates are not on a lattice. Each is a sub-package.
package continuum
