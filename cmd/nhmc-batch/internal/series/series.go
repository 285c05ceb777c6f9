// Package series finds the quantities and their chains in the tables that people have.
//
// Where a table can be read in two ways, it takes the only plausible one and says so in a note, or returns an error
// that names the flag that decides.
package series

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/fault"
	"github.com/nhmc-batch/nhmc/internal/files/table"
)

// The values of --chains-in.
const (
	InRows    = "rows"
	InColumns = "columns"
)

// Choices are what the user has decided. The zero value leaves everything to the file.
type Choices struct {
	Columns  []string // names, or numbers from 1
	ChainsIn string   // InRows, InColumns or empty
}

// Quantity is the chains of one quantity, which may differ in length.
type Quantity struct {
	Name   string // empty if the file gives none
	Chains [][]float64

	// NonFinite says where the first NaN or infinity is, if there is one.
	NonFinite string
}

// Reading is what some files hold.
type Reading struct {
	Quantities []Quantity
	Columns    int      // how many columns of the first file hold them
	Notes      []string // how the files were read, and what was left out
	Doubts     []string // what the files themselves hold against their values

	// MayBeChains is set if nothing but their names says that the quantities are not chains of one quantity.
	MayBeChains bool

	// MayBeQuantities is set if columns were taken for chains, and nothing in the file says that they are.
	MayBeQuantities bool

	// Labels names the groups of rows that were taken for chains, if nothing in the file says that they are.
	Labels []string
}

// Pooled returns the chains of all quantities as those of one.
func (r *Reading) Pooled() Quantity {
	var pooled Quantity
	for _, q := range r.Quantities {
		pooled.add(q)
	}
	return pooled
}

// Names lists the names of the quantities for a message.
func (r *Reading) Names() string {
	var names []string
	for _, q := range r.Quantities {
		names = append(names, q.Name)
	}
	return list(names)
}

func (q *Quantity) add(other Quantity) {
	q.Chains = append(q.Chains, other.Chains...)
	if q.NonFinite == "" {
		q.NonFinite = other.NonFinite
	}
}

// Read reads files that each hold further chains of the same quantities.
func Read(files []string, choices Choices) (*Reading, error) {
	var all *Reading
	for _, file := range files {
		t, err := table.Read(file)
		if err != nil {
			return nil, err
		}
		r, err := interpret(t, choices)
		if err != nil {
			return nil, fault.InFile(file, err)
		}
		r.nameFile(file)
		if all == nil {
			all = r
			continue
		}
		if err := all.join(r); err != nil {
			return nil, fault.InFile(file, err)
		}
	}
	return all, nil
}

// nameFile puts the name of the file in front of all that is said about it.
func (r *Reading) nameFile(file string) {
	for _, messages := range [][]string{r.Notes, r.Doubts} {
		for i := range messages {
			messages[i] = file + ": " + messages[i]
		}
	}
	for i, q := range r.Quantities {
		if q.NonFinite != "" {
			r.Quantities[i].NonFinite = file + ": " + q.NonFinite
		}
	}
}

// join adds the chains of another file.
func (r *Reading) join(other *Reading) error {
	mismatch := fmt.Errorf("it holds %s, but the files before it hold %s: choose what they share with --column, "+
		"or give --chains-in columns if every column is a chain of one quantity", other.Names(), r.Names())
	if len(other.Quantities) != len(r.Quantities) {
		return mismatch
	}
	byName := map[string]Quantity{}
	for _, q := range other.Quantities {
		byName[q.Name] = q
	}
	copied := true
	for i := range r.Quantities {
		q := &r.Quantities[i]
		more, ok := byName[q.Name]
		if !ok {
			more = other.Quantities[0]
			if len(r.Quantities) > 1 || !sameQuantity(q.Name, more.Name) {
				return mismatch
			}
		}
		copied = copied && slices.ContainsFunc(q.Chains, func(c []float64) bool {
			return slices.Equal(c, more.Chains[0])
		})
		q.add(more)
	}
	if copied && !stats.Constant(other.Quantities[0].Chains[0]) {
		return errCopy
	}
	r.Notes = append(r.Notes, other.Notes...)
	r.Doubts = append(r.Doubts, other.Doubts...)
	r.MayBeChains = r.MayBeChains && other.MayBeChains
	r.MayBeQuantities = r.MayBeQuantities || other.MayBeQuantities
	return nil
}

var errCopy = errors.New("it repeats the values of an earlier file, which would make the error too small: " +
	"give each chain once, and run each with its own seed")

// list joins the first few of some words.
func list(words []string) string {
	const maxListed = 8 // so that a message stays within a few lines
	shown := slices.Clone(words[:min(len(words), maxListed)])
	for i, word := range shown {
		if word == "" {
			shown[i] = "unnamed values"
		}
	}
	if len(words) > maxListed {
		return fmt.Sprintf("%s and %d more", strings.Join(shown, ", "), len(words)-maxListed)
	}
	return strings.Join(shown, ", ")
}
