package custom

import (
	"github.com/nhmc-batch/nhmc/internal/prior"
)

// Variable is a scalar or an array among a target's coordinates, which follow each other in the variables' order.
type Variable struct {
	Name  string
	Size  int // of an array; 0 for a scalar
	Prior prior.Prior
}

// Rows is the number of its coordinates.
func (v Variable) Rows() int { return max(1, v.Size) }

// priors returns the joint prior of the variables.
func (s Spec) priors() prior.Product {
	var product prior.Product
	for _, v := range s.Variables {
		product.Append(v.Prior, v.Rows())
	}
	return product
}
