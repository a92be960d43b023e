package stream

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/stream/internal/store"
)

// The subjects. Those that end in a dot go on with an asset's name or a contract's id.
const (
	subjectTick   = "kolmo.v1.tick."
	subjectTicks  = "kolmo.v1.ticks"
	subjectPrice  = store.PriceSubject
	subjectLast   = "kolmo.v1.api.last"
	subjectList   = "kolmo.v1.api.list"
	subjectWhatIf = "kolmo.v1.api.price"
	subjectCurve  = "kolmo.v1.api.curve"
	subjectPut    = "kolmo.v1.api.book.put"
	subjectGet    = "kolmo.v1.api.book.get"
	subjectRemove = "kolmo.v1.api.book.remove"
)

// pageSize is the most contracts that go in one message.
const pageSize = 1000

// A request that the feed refuses fails with an error that wraps one of these,
// or [cv.ErrInput].
var (
	// ErrNotFound means that the book has no such contract.
	ErrNotFound = errors.New("not in the book")
	// ErrUnavailable means that the request may succeed later: no pricer is
	// running, all are busy, or the contract has no price or surface yet.
	ErrUnavailable = errors.New("the feed is unavailable")
)

// errPartly means that an edit was stored but for some contracts, which were refused.
var errPartly = fmt.Errorf("%w", cv.ErrInput)

// sinceHeader, on an edit, holds a revision of the book that its sender had seen, or 0.
// The edit is refused with 409 if it would change what was edited after that.
const sinceHeader = "Kolmo-Since"

var errOvertaken = errors.New("another edit came first")

// An overtakenError is errOvertaken, with the revision to send the edit again with.
type overtakenError struct{ revision uint64 }

func (overtakenError) Error() string { return errOvertaken.Error() }
func (overtakenError) Unwrap() error { return errOvertaken }

// codes holds the micro error code of each kind of refusal. Any other failure is a 500.
var codes = map[int]error{400: cv.ErrInput, 404: ErrNotFound, 409: errOvertaken, 422: errPartly, 503: ErrUnavailable}

// A refusal has the words of its cause, and the kind that goes with its code.
type refusal struct {
	kind  error
	cause string
}

func refusef(kind error, format string, args ...any) error {
	return refusal{kind, fmt.Sprintf(format, args...)}
}

func (r refusal) Error() string { return r.cause }
func (r refusal) Unwrap() error { return r.kind }

func codeOf(err error) string {
	for _, code := range slices.Backward(slices.Sorted(maps.Keys(codes))) {
		if errors.Is(err, codes[code]) {
			return strconv.Itoa(code)
		}
	}
	return "500"
}

// A PriceRequest asks for one contract's price at other spots.
type PriceRequest struct {
	Contract string `json:"contract"`
	// Spots holds, by name, the spots that differ from the feed's.
	Spots map[string]float64 `json:"spots,omitempty"`
	// Tol is the standard error to reach; 0 means the feed's own.
	Tol float64 `json:"tol,omitempty"`
}

// A CurveRequest asks what a contract's surface gives as spots move.
type CurveRequest struct {
	Contract string `json:"contract"`
	// Asset is the asset to move; "" moves all of the contract's together.
	Asset string `json:"asset,omitempty"`
	// From and To bound the move, as multiples of the current spots; 0 means
	// 0.7 and 1.3. For today's price and delta alone, ask for one point from 1 to 1.
	From float64 `json:"from,omitempty"`
	To   float64 `json:"to,omitempty"`
	// Points is the number of evenly spaced points, at most 201; 0 means 61.
	Points int `json:"points,omitempty"`
}

// A Curve holds a surface's own prices, which have no error bars.
type Curve struct {
	Contract string `json:"contract"`
	Asset    string `json:"asset,omitempty"`
	Surface  string `json:"surface"`
	// Spots holds the current spots of the contract's assets.
	Spots  map[string]float64 `json:"spots"`
	Points []CurvePoint       `json:"points"`
}

// A CurvePoint is one point of a [Curve].
type CurvePoint struct {
	// Scale is the multiple of their current spots at which the moved assets stand.
	Scale float64 `json:"scale"`
	Price float64 `json:"price"`
	// Delta is per unit of spot, for each of the moved assets.
	Delta map[string]float64 `json:"delta"`
}

type ticksMessage struct {
	Spots map[string]float64 `json:"spots"`
	Time  time.Time          `json:"time,omitzero"`
}

type contractRequest struct {
	Contract string `json:"contract"`
}

type pageRequest struct {
	After string `json:"after,omitempty"`
}

// A bookRequest asks for a page of the book, or for a piece of the market that a page has named.
type bookRequest struct {
	After        string `json:"after,omitempty"`
	MarketObject string `json:"market_object,omitempty"`
}

type listReply struct {
	Estimates []json.RawMessage `json:"estimates"`
	Next      string            `json:"next,omitempty"`
}

// A bookMessage is a book, or one page of it.
type bookMessage struct {
	Market json.RawMessage `json:"market,omitempty"`
	// MarketObject names the object that holds a market too large for a message.
	MarketObject string `json:"market_object,omitempty"`
	// Piece is some of that object's bytes.
	Piece     []byte            `json:"piece,omitempty"`
	Contracts []json.RawMessage `json:"contracts"`
	Next      string            `json:"next,omitempty"`
}

type editReply struct {
	Market    bool `json:"market,omitempty"`
	Contracts int  `json:"contracts"`
}

type errorReply struct {
	Error string `json:"error"`
	// Revision goes with the code 409.
	Revision uint64 `json:"revision,omitempty"`
}
