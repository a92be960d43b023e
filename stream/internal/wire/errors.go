package wire

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/kolmo-mc/kolmo/internal/fault"
)

// A request that the feed refuses fails with an error that wraps one of these,
// or [fault.ErrInput].
var (
	// ErrNotFound means that the book has no such contract.
	ErrNotFound = errors.New("not in the book")
	// ErrUnavailable means that the request may succeed later: no pricer is
	// running, all are busy, or the contract has no price or surface yet.
	ErrUnavailable = errors.New("the feed is unavailable")
	// ErrEdited means that the book has been edited since the revision that an edit gave.
	ErrEdited = errors.New("the book has been edited since it was read")
)

// ErrPartly means that an edit was stored but for some contracts, which were refused.
var ErrPartly = fmt.Errorf("%w", fault.ErrInput)

var errOvertaken = errors.New("another edit came first")

// An OvertakenError is errOvertaken, with the revision to send the edit again with.
// If Edited is set it is also [ErrEdited], and the book must first be read again.
type OvertakenError struct {
	Revision uint64
	Edited   bool
}

func (e OvertakenError) Error() string {
	if e.Edited {
		return fmt.Sprintf("%v, and is now at revision %d", ErrEdited, e.Revision)
	}
	return errOvertaken.Error()
}

// Is reports whether e is of a kind.
func (e OvertakenError) Is(kind error) bool {
	return kind == errOvertaken || e.Edited && kind == ErrEdited
}

// codes holds the micro error code of each kind of refusal. Any other failure is a 500.
var codes = map[int]error{400: fault.ErrInput, 404: ErrNotFound, 409: errOvertaken, 422: ErrPartly, 503: ErrUnavailable}

// A refusal has the words of its cause, and the kind that goes with its code.
type refusal struct {
	kind  error
	cause string
}

// Refusef returns an error of the given kind, whose text is the formatted cause alone.
func Refusef(kind error, format string, args ...any) error {
	return refusal{kind, fmt.Sprintf(format, args...)}
}

func (r refusal) Error() string { return r.cause }
func (r refusal) Unwrap() error { return r.kind }

// CodeOf returns the micro error code with which err is sent.
func CodeOf(err error) string {
	for _, code := range slices.Backward(slices.Sorted(maps.Keys(codes))) {
		if errors.Is(err, codes[code]) {
			return strconv.Itoa(code)
		}
	}
	return "500"
}
