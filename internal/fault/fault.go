// Package fault marks the errors that the user's input is to blame for.
package fault

import (
	"errors"
	"fmt"
	"io/fs"
)

// ErrInput is matched by every error that [Input] or [InFile] made.
var ErrInput = errors.New("bad job or input")

// inputError matches [ErrInput], and otherwise reads and unwraps as the error within it.
type inputError struct{ error }

func (inputError) Is(target error) bool { return target == ErrInput }

func (e inputError) Unwrap() error { return e.error }

// Input marks an error as the fault of a job, a flag or an input file. It returns nil for nil.
func Input(err error) error {
	if err == nil {
		return nil
	}
	return inputError{err}
}

// InFile marks an error as the fault of a file, and puts the file's name in front. It returns nil for nil.
func InFile(name string, err error) error {
	if err == nil {
		return nil
	}
	if path, ok := errors.AsType[*fs.PathError](err); ok && path.Path == name {
		err = path.Err // so that the message names the file only once
	}
	return inputError{fmt.Errorf("%s: %w", name, err)}
}
