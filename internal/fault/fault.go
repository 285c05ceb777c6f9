// Package fault marks the errors that the user's input is to blame for.
package fault

import (
	"errors"
	"fmt"
	"io/fs"
)

// ErrInput is matched by every error that [Input] made.
var ErrInput = errors.New("bad job or input")

type input struct{ error }

func (input) Is(target error) bool { return target == ErrInput }

func (e input) Unwrap() error { return e.error }

// Input marks an error as the fault of a job, a flag or an input file. It keeps nil.
func Input(err error) error {
	if err == nil {
		return nil
	}
	return input{err}
}

// InFile marks an error as the fault of a file, and names the file once. It keeps nil.
func InFile(name string, err error) error {
	if err == nil {
		return nil
	}
	if path, ok := errors.AsType[*fs.PathError](err); ok && path.Path == name {
		err = path.Err
	}
	return input{fmt.Errorf("%s: %w", name, err)}
}
