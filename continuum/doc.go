// Package continuum groups the targets whose coordinates do not lie on a lattice: many-well potentials, Lennard-Jones
// clusters and molecules. Each is a sub-package, and this package has no code of its own.
package continuum
