package phase

import "github.com/nhmc-batch/nhmc/kernels"

// backup is what the outermost [Tile.Attempt] needs to undo a change.
type backup struct {
	active       bool
	state, saved []kernels.Row
	current      bool // saved still equals state
}

// Attempt lets change work on a chain's state in place. If the run is stopped meanwhile, it puts the state back as it
// was and returns false.
//
// An attempt within another leaves that to the outer one. So there is one copy of the state, however many samplers
// wrap each other. It stays in the arena, as does all that change takes from there.
func (t *Tile) Attempt(state []kernels.Row, change func()) bool {
	if t.backup.active {
		change()
		t.backup.current = false
		return !t.Stopped()
	}
	saved := t.Clone(state)
	if t.Stopped() {
		return false
	}
	t.backup = backup{active: true, state: state, saved: saved, current: true}
	change()
	t.backup = backup{}
	if t.Stopped() {
		copy(state, saved)
		return false
	}
	return true
}

// Before returns a copy of the first rows of a state, to which an accept step can go back. It must be asked for before
// the attempt changes them, and must not be written to. Where it can, it is the attempt's own copy.
func (t *Tile) Before(rows []kernels.Row) []kernels.Row {
	b := &t.backup
	if b.current && len(rows) <= len(b.state) && SameStart(rows, b.state) {
		b.current = false
		return b.saved[:len(rows)]
	}
	return t.Clone(rows)
}

// SameStart reports whether two runs of rows begin at one place in memory.
func SameStart(a, b []kernels.Row) bool { return len(a) > 0 && len(b) > 0 && &a[0] == &b[0] }

// Clone returns a copy of some rows in the arena. See [Tile.Copy].
func (t *Tile) Clone(x []kernels.Row) []kernels.Row {
	clone := t.Arena.Rows(len(x))
	t.Copy(clone, x)
	return clone
}

// Copy copies rows, with the help of idle workers if they are many. A stop may leave that unfinished.
func (t *Tile) Copy(to, from []kernels.Row) { t.Shared().Copy(to[:len(from)], from) }

// Reject puts the rows from before back into x, in the lanes that were not accepted. A stop may leave that unfinished.
func (t *Tile) Reject(x []kernels.Row, accepted *kernels.Row, before []kernels.Row) {
	rejected := t.Arena.Row()
	for l, a := range accepted {
		rejected[l] = 1 - a
	}
	t.Shared().Select(x, rejected, before)
}
