package fault

import "errors"

// ErrInput is wrapped by every error that is the user's to mend.
var ErrInput = errors.New("bad input")

// Input returns err as an [ErrInput], with the same text.
func Input(err error) error { return input{err} }

type input struct{ error }

func (e input) Unwrap() []error { return []error{e.error, ErrInput} }
